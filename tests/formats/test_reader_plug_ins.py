import numpy as np
import pytest
from native_cases import NOISE
from readings import as_offered, inspected, loaded

import dynflow
from dynflow import Channel, DynflowError
from dynflow.formats import registry
from dynflow.formats.channels import from_channels


def test_a_plug_in_reads_its_format_and_is_recorded(write, here, monkeypatch):
    write("lab-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: lab\nVersion: 1.0\n")
    write("lab-1.0.dist-info/entry_points.txt", f"[dynflow.readers]\nlab = {__name__}\nx = lost\n")
    monkeypatch.syspath_prepend(here)
    monkeypatch.setattr(registry, "_plug_ins", registry._plug_ins.__wrapped__)
    found = inspected(write("a", b"LAB1\x01\x02"))
    assert (found["read_as"]["reader"], as_offered(found).value.tolist()) == (
        "lab_log of lab 1.0",
        [1, 2],
    )
    with pytest.raises(DynflowError, match=r"reader lab_log of lab 1.0 failed on it \(IndexError"):
        loaded(write("a", b"LAB1"))
    with pytest.raises(DynflowError, match="plug-in 'x' did not load"):
        loaded(write("a", NOISE))


@pytest.mark.parametrize("keys", [{"interval": 1}, {"frequency": [1, 2, 3]}])
def test_a_masked_value_of_a_plug_in_is_a_hole(keys):
    def numbers(values):
        table = from_channels([Channel("U", values, "V", **keys)], "lab")
        return table.numbers(table.columns)[-1].tolist()

    assert numbers(np.ma.masked_equal([4, 5, 6], 7)) == [4, 5, 6]
    with pytest.raises(DynflowError, match="masked at point 2"):
        numbers(np.ma.masked_equal([4, 5, 6], 5))


def test_a_replay_names_the_reader_that_it_lacks(write, here, monkeypatch, cli):
    installed = [registry._recorded(lab_log, "lab 1.0")]
    monkeypatch.setattr(registry, "_plug_ins", lambda: (installed, []))
    write("a.log", b"LAB1\x01\x02")
    job = """
    dynflow: 1
    inputs: {x: {type: Signal, file: a.log, uncertainty: {noise: {u: 0.1}}}}
    steps: {twice: {node: multiply, a: $x, b: 2}}
    outputs: {y: $twice}
    """
    cli("run", write("job.yaml", job), "--out", "run", "--no-report")
    installed.clear()
    with pytest.raises(DynflowError, match=r"needs the reader lab_log of lab 1\.0"):
        dynflow.replay(here / "run")


@dynflow.reader(rb"LAB1")
def lab_log(data):
    yield Channel("U", [data[4], data[5]], "V", interval=0.5)
