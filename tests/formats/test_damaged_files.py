import os

import native_forms as made
import numpy as np
import pytest
from native_cases import RECORDS, RESPONSES
from numpy.testing import assert_allclose
from readings import loaded

from dynflow import DynflowError

SEEDS = int(os.environ.get("DYNFLOW_SWEEP", "1"))


def mutations(content, random, count):
    for _ in range(count):
        data = bytearray(content)
        at = random.integers(min(len(data), random.choice([400, 10**6])))
        match random.integers(3):
            case 0:
                del data[at : at + random.integers(1, 30)]
            case 1:
                data[at : at + 2] = random.bytes(2)
            case 2:
                data[at:at] = random.choice([b"9", b",", b"\n", b"e999", b"\xff" * 4, b"-"])
        yield bytes(data)


def assert_survives_damage(path, kind, keys, count):
    """A cut is refused or doubted unless it takes nothing. No damage gives another exception."""
    content, random = path.read_bytes(), np.random.default_rng(len(path.name) + SEEDS)
    whole, _ = loaded(path, kind, **keys)
    cuts = [content[:at] for at in random.integers(1, len(content), count)]
    for data in [*cuts, *mutations(content, random, count)]:
        path.write_bytes(data)
        try:
            x, warnings = loaded(path, kind, **keys)
        except DynflowError as error:
            assert str(error).startswith(f"{path}: ")
            continue
        assert np.isfinite([x.value, x.time if kind == "Signal" else x.frequency]).all()
        # Nothing shows that whole lines are missing from a text that announces no count.
        if data in cuts and not warnings and not data.rstrip(b" \t").endswith((b"\n", b"\r")):
            assert_allclose(x.value, whole.value[: len(x)], err_msg=f"cut at {len(data)}")
            assert len(x) == len(whole) or path.suffix in (".txt", ".s2p")


@pytest.mark.parametrize(
    "name",
    ["lecroy, sequence", "isf", "rigol bin", "uff", "bdf", "imc", "tdms, groups", "lvm, two rates"],
)
def test_damaged_records(name, write):
    make, keys, *_ = RECORDS[name]
    assert_survives_damage(write("data", make()), "Signal", keys | {"exact": True}, 25 * SEEDS)


@pytest.mark.parametrize("name", ["a.s2p", "a.ts", "a.unv", "onda.txt"])
def test_damaged_responses(name, write):
    make, channel, *_ = RESPONSES[name]
    keys = {"channel": channel or None, "exact": True}
    assert_survives_damage(write(name, make()), "Spectrum", keys, 25 * SEEDS)


@pytest.mark.parametrize("name", ["tektronix.wfm", "keysight.bin", "rigol.wfm", "test01_00s.hea"])
def test_damaged_real_files(name, shared, write):
    folder = shared / "data/native"
    write("test01_00s.dat", (folder / "test01_00s.dat").read_bytes())
    path = write(name, (folder / name).read_bytes())
    assert_survives_damage(path, "Signal", {"channel": 1, "exact": True}, 15 * SEEDS)


def test_a_damaged_certificate(write):
    content = made.certificate(gain=made.listed("1 2", r"\volt", 0.1))
    assert_survives_damage(write("a.xml", content), "Spectrum", {}, 25 * SEEDS)
