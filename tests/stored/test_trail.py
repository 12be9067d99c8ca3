"""Nothing is lost from the record of a run, and no failure leaves it unusable."""

import errno
import hashlib
import os
from pathlib import Path

import pytest

import dynflow

LEVEL = """
dynflow: 1
inputs: {x: {type: Scalar, value: 1 V, uncertainty: {gain: {u: 0.1}}}}
outputs: {x: $x}
"""


def fill_the_disk(monkeypatch, after=0):
    calls = iter(range(after))

    def fsync(_):
        if next(calls, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)


def test_a_crate_keeps_the_countersignatures(small_run, cli):
    cli("keygen", "second.key")
    dynflow.countersign(small_run, "second.key")
    dynflow.export(small_run, "rocrate", "crate")
    assert dynflow.verify("crate/run", key="second.key.pub") == []
    assert "run/countersignatures/" in Path("crate/ro-crate-metadata.json").read_text("utf-8")


def test_a_countersignature_that_fails_leaves_the_run_as_it_was(small_run, cli, monkeypatch):
    cli("keygen", "second.key")
    before = sorted(small_run.rglob("*"))
    fill_the_disk(monkeypatch)
    with pytest.raises(dynflow.DynflowError, match="No space left"):
        dynflow.countersign(small_run, "second.key")
    assert sorted(small_run.rglob("*")) == before


def test_a_run_verifies_after_a_countersignature_was_killed(small_run, cli):
    (folder := small_run / "countersignatures").mkdir()
    assert dynflow.verify(small_run) == []
    (folder / f".{'a' * 32}.json.partial-0123abcd").write_text("{")
    assert "cut off" in cli("verify", small_run).output
    cli("keygen", "second.key")
    dynflow.countersign(small_run, "second.key")
    assert dynflow.verify(small_run, key="second.key.pub") == []
    (folder / "notes.txt").write_text("")
    assert "added: countersignatures/notes.txt" in dynflow.verify(small_run)[0]


@pytest.mark.parametrize("files_that_fit", [0, 1])
def test_keygen_can_be_repeated_after_a_full_disk(files_that_fit, cli, here, monkeypatch):
    with monkeypatch.context() as patch:
        fill_the_disk(patch, files_that_fit)
        assert "No space left" in cli("keygen", "lab.key", status=2).output
    assert not list(here.iterdir())
    cli("keygen", "lab.key")


def test_each_of_two_workflows_of_one_name_keeps_its_digest(write):
    files = [write(f"v{n}/proc.yaml", LEVEL.replace("1 V", f"{n} V")) for n in (1, 2)]
    outer = """
    dynflow: 1
    steps: {a: {workflow: v1/proc.yaml}, b: {workflow: v2/proc.yaml}, c: {workflow: v1/proc.yaml}}
    outputs: {a: $a.x, b: $b.x, c: $c.x}
    """
    files.insert(0, write("outer.yaml", outer))
    dynflow.run("outer.yaml", out="run", report=False)
    documents = dynflow.open_run("run").record["documents"]
    digests = [hashlib.sha256(file.read_bytes()).hexdigest() for file in files]
    assert documents == dict(zip(["outer.yaml", "proc.yaml", "proc-2.yaml"], digests, strict=True))


@pytest.mark.parametrize(
    "anchored", ["{}", "[{}]", "\n    ? {}\n    : 1"], ids=["text", "list", "key"]
)
def test_a_long_text_that_is_aliased_often_is_refused_when_it_is_read(anchored, write):
    aliases = "".join(f"  copy{n}: *text\n" for n in range(20))
    write("job.yaml", f"{LEVEL}metadata:\n  note: &text {anchored.format('a' * 2**20)}\n{aliases}")
    with pytest.raises(dynflow.DynflowError, match=r"job.yaml:\d+: .* aliases .* characters"):
        dynflow.run("job.yaml")


def test_a_job_that_a_replay_would_refuse_is_not_recorded(write, here, monkeypatch):
    monkeypatch.setattr("dynflow.limits.YAML_BYTES", 2000)
    job = write("job.yaml", LEVEL)
    with pytest.raises(dynflow.DynflowError, match="cannot be recorded"):
        dynflow.run(job, metadata={"note": "a" * 2000}, out="run")
    assert list(here.iterdir()) == [here / job]
