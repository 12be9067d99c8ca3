"""The instruments' formats with their traps, and those that are refused by name."""

import gzip
import io
import pickle
import socket
import struct
import zipfile
from pathlib import Path

import native_forms as made
import numpy as np
import pytest
from forms import mat73, saved, text, workbook
from native_cases import (
    FRF,
    NOISE,
    RECORDS,
    RESPONSES,
)
from numpy.testing import assert_allclose
from readings import as_offered, inspected, loaded

import dynflow
from dynflow import DynflowError, units


@pytest.fixture(autouse=True)
def without_network(monkeypatch):
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("it uses the network"))


@pytest.mark.parametrize("name", RECORDS)
def test_records(name, write):
    make, keys, values, interval, start, unit = RECORDS[name]
    x, warnings = loaded(write("data", make()), **keys)
    assert_allclose(x.value, values, rtol=1e-12, atol=1e-14)
    assert (x.interval, x.start, x.unit, warnings) == (
        interval,
        pytest.approx(start, 1e-12),
        unit,
        [],
    )


@pytest.mark.parametrize("name", RESPONSES)
def test_the_lines_that_inspect_offers_read_a_response(name, write):
    make, channel, frequency, values, unit = RESPONSES[name]
    found = inspected(write(name, make()), "--channel", channel)
    x = as_offered(found)
    assert (x.frequency.tolist(), x.unit, found["warnings"]) == (
        frequency,
        units.canonical(unit),
        [],
    )
    assert_allclose(x.value, values, rtol=1e-6, atol=1e-12)


def test_a_touchstone_file_still_reads_by_the_numbers_of_its_columns(write):
    keys = {"columns": {"frequency": 1, "amplitude": 4, "phase": 5}, "unit": "1"}
    keys["units"] = {"frequency": "MHz", "amplitude": "dB", "phase": "deg"}
    for more in ({}, {"skip_rows": 2}):
        x, _ = loaded(write("a.s2p", made.TOUCHSTONE), "Spectrum", **keys, **more)
        assert x.value[0] == pytest.approx(-0.5j, abs=1e-6)


def test_aligned_whole_numbers_are_no_universal_file(write):
    x, _ = loaded(write("a", text([f"{n:6}" for n in (-1, 58, 7, 12)])), unit="V", interval=1)
    assert x.value.tolist() == [-1, 58, 7, 12]


def zipped(member):
    def write(stream):
        with zipfile.ZipFile(stream, "w") as archive:
            archive.writestr(member, "x")

    return saved(write)


def with_matlab_class(kind):
    import h5py

    stream = io.BytesIO(mat73(t=np.arange(6.0), x=np.ones(6, "u4")))
    with h5py.File(stream, "r+") as file:
        file["x"].attrs["MATLAB_class"] = np.bytes_(kind)
    return stream.getvalue()


REFUSED = [
    ("a.trc", lambda: made.lecroy(segments=2), "C3 segment 1, C3 segment 2. Choose"),
    ("a.trc", lambda: made.lecroy(record_type=6), "envelope"),
    ("a.trc", lambda: made.lecroy(units=(b"V", b"Hz")), "horizontal axis is in 'Hz'"),
    ("a.isf", lambda: made.isf(points="ENV"), "envelope"),
    ("a.bin", lambda: made.keysight(("1", 0, {2: [1, 2], 3: [0, 1]})), "envelope"),
    ("a.wfm", lambda: b"\xa5\xa5\0\0" + bytes(400), "DS1000E or DS1000D"),
    ("a.unv", lambda: made.uff([1, 2], along=(19, "rpm")), "neither time nor frequency"),
    ("a.unv", lambda: FRF, "Its type is Spectrum"),
    ("a.s2p", lambda: made.TOUCHSTONE.replace(" S ", " Z "), "Z parameters"),
    ("a.s2p", lambda: "[Version] 2.0\n# Hz\n[Number of Ports] 2\n[Reference] 50\n", "cut short"),
    ("a.s2p", lambda: pickle.dumps(NOISE), "Touchstone|binary"),
    ("r.hea", lambda: made.wfdb()[0], "samples are in r.dat, but the file does not exist"),
    ("r.hea", lambda: "r/2 2 125 9\nr_1 4\nr_2 5\n", "several segments"),
    ("a.mat", lambda: with_matlab_class("datetime"), "part of a MATLAB datetime object"),
    (
        "a.xlsx",
        lambda: workbook({"a": [["t", "U"], [0, 1], [1, "2"]]}, {"B": "0%"}),
        "text in a cell for percentages in row 3",
    ),
    ("a.bin", lambda: struct.pack("<hi", 5012, 2000) + NOISE, "HBM catman .* export it as ASCII"),
    ("a.mat", made.matlab_object, "is a MATLAB object, such as a timeseries"),
    ("a.dxd", lambda: NOISE, "Dewesoft"),
    ("a", lambda: b"MDF     4.10    " + NOISE, "ASAM MDF"),
    ("a", lambda: b"\x89HDF\r\n\x1a\n" + NOISE, "HDF5"),
    ("a", lambda: b"TDSh" + NOISE, "index of a TDMS file"),
    ("a.csv", lambda: gzip.compress(NOISE), "compressed"),
    ("a.csv", lambda: "%PDF-1.4\n1 0 obj\n", "PDF"),
    ("a.csv", lambda: "<!DOCTYPE html>\n<html>1,2", "web page"),
    ("a.csv", lambda: '{\n "x": [\n  1.5,\n  2.5\n ]\n}', "JSON"),
    ("a.bin", lambda: '<?xml version="1.0"?><Database SaveItemType="Data">', "Rohde & Schwarz"),
    ("a.ods", lambda: zipped("content.xml"), "OpenDocument"),
    ("r.dat", lambda: np.int16([1, 2, 3] * 99).tobytes(), "binary.* name the .hea file"),
    ("a.f32", lambda: np.sin(np.arange(99, dtype="f4")).tobytes(), "no signature"),
]


@pytest.mark.parametrize(("name", "make", "message"), REFUSED, ids=[r[2][:20] for r in REFUSED])
def test_refusals_name_the_true_cause(name, make, message, write):
    with pytest.raises(DynflowError, match=message):
        loaded(write(name, make()))


def test_a_label_that_contradicts_the_system_of_units_is_doubted(write):
    _, (warning,) = loaded(write("a", made.uff_units(1000) + made.uff([1, 2], of=(8, "m"))))
    assert "system of units has 0.001 m" in warning


def test_the_frames_and_the_envelope_of_a_real_tektronix_file(shared, write):
    data = bytearray((shared / "data/native/tektronix.wfm").read_bytes())
    whole, _ = loaded(write("one", bytes(data)))
    at, length = struct.unpack_from("<i", data, 16)[0], struct.unpack_from("<I", data, 834)[0]
    struct.pack_into("<i", data, 16, at + 54)
    struct.pack_into("<I", data, 72, 1)
    frames = data[:at] + data[784:838] + bytes(length) + data[at : at + length]
    assert loaded(write("two", bytes(frames)), channel=2)[0].value.tolist() == whole.value.tolist()
    struct.pack_into("<i", frames, 244, 1)
    with pytest.raises(DynflowError, match="envelope"):
        loaded(write("two", bytes(frames)))


def test_a_run_and_a_batch_hold_both_files_of_a_wfdb_record(write, here):
    header, samples = made.wfdb()
    for folder, content in {"a": samples, "b": samples[:-2] + b"\x0e\0"}.items():
        write(f"{folder}/r.hea", header), write(f"{folder}/r.dat", content)
    stated = {"type": "Signal", "channel": "EEG", "exact": True}
    inputs = {name: stated | {"file": f"{name}/r.hea"} for name in "ab"}
    run = dynflow.run(
        {"inputs": inputs, "outputs": {"a": "$a", "b": "$b"}}, out="run", report=False
    )
    assert (run["a"].value.tolist(), run["a"].interval, run["a"].unit) == (
        [1, 2, 3, 4, 5, 6],
        0.004,
        "µV",
    )
    assert run["b"].value[-1] == 7 and ["checksum" in said for said in run.warnings] == [True]
    assert loaded("a/r.hea", channel="ABP")[0].value.tolist() == [1, 2, 3]
    flow = {"inputs": {"a": inputs["a"]}, "outputs": {"a": "$a"}}
    dynflow.batch(flow, {"a": "b/*.hea"}, out="batch")
    for name in "ab":
        Path(name, "r.dat").unlink()
    assert len(dynflow.open_run("run").record["inputs"]["b"]["files"]) == 2
    for record in [here / "run/record.json", next(here.glob("batch/**/record.json"))]:
        assert dynflow.replay(record.parent).outcome == "identical"


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"gains": ("0", "1")}, "no calibration"), ({"file": "../r.dat"}, "same folder")],
)
def test_wfdb_headers_that_are_refused(keys, message, write):
    header, samples = made.wfdb(**keys)
    write("r.dat", samples), write("in/r.dat", samples)
    with pytest.raises(DynflowError, match=message):
        loaded(write("in/r.hea", header), channel="ABP")
