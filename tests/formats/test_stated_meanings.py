"""What a file states of its units, times and segments is read, doubted or refused."""

import io

import numpy as np
import pytest
from native_forms import uff
from nptdms import ChannelObject, TdmsWriter
from numpy.testing import assert_allclose
from readings import as_offered, inspected, loaded
from scipy.io import savemat

from dynflow import DynflowError, units
from dynflow.legacy.readers import first_readers

ROWS = "0.0,1.5\n0.5,2.5\n1.0,0.5\n"
VALUES = np.array([1.5, 2.5, 0.5])
PEER = "PEER NGA STRONG MOTION DATABASE RECORD\nA quake, 1/2/2003, A station, 90\n"


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Winkel (Grad)", "deg"),
        ("Drehrate (Grad/s)", "deg/s"),
        *((f"Temp ({c})", "°C") for c in ("Deg C", "deg C", "° C", "Grad C", "degrees Celsius")),
        ("Temp (Deg F)", "°F"),
        ("p (mm Hg)", "mmHg"),
        ("p (in Hg)", "inHg"),
        ("p (psig)", "psi"),
        ("Accel (Gs)", "g_n"),
        ("Accel (mG)", "mg_n"),
        ("v (m/S)", "m/s"),
        ("Conductivity (S/m)", "S/m"),
        ("Force (KN)", "kN"),
        ("Force kN", "kN"),
        ("Force (lbs)", "lbf"),
        ("M (N.m)", "N*m"),
        ("M (N-m)", "N*m"),
        ("M (lb ft)", "lbf*ft"),
        ("M (in-lb)", "lbf*inch"),
        ("U (mV rms)", "mV"),
        ("Voltage (mV) CH1", "mV"),
        ('"Pressure (kPa), Point: (0, 1)"', "kPa"),
    ],
)
def test_spellings_of_units(heading, unit, write):
    path = write("data", f"Time (s),{heading}\n{ROWS}")
    x, warnings = loaded(path)
    assert (units.meaning(x.unit), warnings) == (units.meaning(unit), [])
    assert loaded(path, unit=unit)[0].value.tolist() == VALUES.tolist()
    with pytest.raises(DynflowError, match="but the job says A"):
        loaded(path, unit="A")


def test_a_job_means_the_same_by_a_spelling_and_an_old_run_what_it_meant():
    assert (units.canonical("Grad"), units.canonical("deg C")) == ("deg", "°C")
    with first_readers():
        assert units.canonical("Grad") == "Grad"


@pytest.mark.parametrize(
    ("heading", "unit", "is_doubted"),
    [
        ("U mV filtered", "V", True),
        ("U mV filtered", "mV", False),
        ("Current (A) CH1", "mA", True),
        ("Disp (MM)", "m", True),
        ("Disp (rms)", "m", False),
        ("Channel A", "mA", False),
        ("Load cell 10 kN", "N", False),
    ],
)
def test_a_unit_that_a_heading_merely_mentions(heading, unit, is_doubted, write):
    x, warnings = loaded(write("data", f"Time (s),{heading}\n{ROWS}"), unit=unit)
    assert (x.unit, ["mentions" in said for said in warnings]) == (unit, [True] * is_doubted)


@pytest.mark.parametrize(
    ("heading", "seconds"),
    [
        ("Zeit in Millisekunden", 1e-3),
        ("Temps en microsecondes", 1e-6),
        ("Zeit in Minuten", 60),
        ("Time mins", 60),
        ("time_millis", 1e-3),
        ("Minutes", 60),
        ("Zeit/Stunden", 3600),
        ("t/h", 3600),
        ("Time hrs", 3600),
        ("Time in days", 86400),
        ("Time (ms) - Plot 0", 1e-3),
        ("Elapsed time", 1),
        ("Time - Plot 0", 1),
        ("Horizontal Units,us\nSource,CH1\nSecond", 1),
    ],
)
def test_units_of_time_in_words(heading, seconds, write):
    x, warnings = loaded(write("data", f"{heading},Value\n{ROWS}"), unit="V")
    assert (x.interval, warnings) == (0.5 * seconds, [])


@pytest.mark.parametrize("heading", ["Time x1e-3", "Time ticks", "Time x1000 (s)"])
def test_a_time_heading_that_is_not_understood_is_doubted(heading, write):
    path = write("data", f"{heading},U (V)\n{ROWS}")
    assert "not wholly understood" in loaded(path)[1][0]
    assert loaded(path, units={"time": "s"})[1] == []


def tdms(*segments):
    stream = io.BytesIO()
    with TdmsWriter(stream) as writer:
        for properties in segments:
            stated = {"wf_increment": 1.0, "unit_string": "V", "wf_start_time": at(0)} | properties
            writer.write_segment([ChannelObject("g", "a", VALUES, stated)])
    return stream.getvalue()


def at(seconds):
    return np.datetime64("2020-01-01T10:00:00") + np.timedelta64(seconds, "s")


@pytest.mark.parametrize(
    ("later", "warning"),
    [
        ({}, ""),
        ({"wf_start_time": at(3)}, ""),
        ({"wf_start_offset": 3.0}, ""),
        ({"wf_start_time": at(10)}, "leap by 7 s after sample 3"),
    ],
)
def test_tdms_segments_are_joined(later, warning, write):
    x, warnings = loaded(write("a.tdms", tdms({"wf_start_offset": 0.0}, later)), interval=1)
    assert (len(x), x.start) == (6, 0)
    assert [warning in said for said in warnings] == [True] * bool(warning)


@pytest.mark.parametrize("later", [{"wf_increment": 2.0}, {"unit_string": "mV"}])
def test_tdms_segments_that_differ_are_refused(later, write):
    with pytest.raises(DynflowError, match=f"changes its {next(iter(later))} .* after sample 3"):
        loaded(write("a.tdms", tdms({}, later)))


@pytest.mark.parametrize(
    "stated",
    [
        {"time_unit": "ms", "y_units": "mV"},
        {"tUnit": "ms", "yUnit": "mV"},
        {"unit_t": "ms", "unit": "mV"},
        {"units": {"t": "ms", "y": "mV"}},
    ],
)
def test_matlab_variables_that_state_units(stated, write):
    stream = io.BytesIO()
    savemat(stream, {"meas": {"t": [0, 0.5, 1], "y": VALUES, **stated}})
    x, warnings = loaded(write("a.mat", stream.getvalue()))
    assert (x.interval, x.unit, warnings) == (0.0005, "mV", [])


def test_envelopes_in_text(write):
    with pytest.raises(DynflowError, match="is an envelope"):
        loaded(write("data", f"Point Format,ENV\nVertical Units,V\nTIME,CH1\n{ROWS}"))
    both = write("both", "Point Format,Y,\nTIME,CH1,CH1 Peak Detect\n0,1.5,2\n0.5,2.5,-2\n1,2,3\n")
    assert loaded(both, channel="CH1", unit="V")[0].value.tolist() == [1.5, 2.5, 2]
    with pytest.raises(DynflowError, match="is an envelope"):
        loaded(both, channel=2, unit="V")


@pytest.mark.parametrize(
    ("above", "below", "unit"),
    [
        ((12, "g/N"), (13, "N"), "g_n/N"),
        ((12, "m/s^2"), (13, "N"), "m/s^2/N"),
        ((1, "mV/m/s^2"), (12, "m/s^2"), "mV/(m/s^2)"),
        ((11, "m/s"), (11, "m/s"), "1"),
    ],
)
def test_uff_divides_by_the_denominator_once(above, below, unit, write):
    path = write("a.uff", uff([1j, 2, 3], along=(18, "Hz"), of=above, per=below))
    x, warnings = loaded(path, "Spectrum")
    assert (units.meaning(x.unit), warnings) == (units.meaning(unit), [])


def test_a_phase_in_grad_and_a_lag(write):
    keys = {"columns": {"frequency": 1, "amplitude": 2, "phase": 3}, "units": {"phase": "deg"}}
    table = "f (Hz),Gain (V/V),{}\n1,1,90\n2,1,90\n"
    x, warnings = loaded(write("a", table.format("Phase (Grad)")), "Spectrum", **keys)
    assert_allclose(x.value, [1j, 1j], atol=1e-15)
    assert warnings == []
    (warning,) = loaded(write("b", table.format("Phase lag (deg)")), "Spectrum", **keys)[1]
    assert "a lag is a negative phase" in warning


@pytest.mark.parametrize("sampling", ["NPTS=    5, DT=   .0100 SEC,", "   5   0.0100   NPTS, DT"])
def test_a_peer_record_goes_row_by_row(sampling, write):
    head = f"{PEER}ACCELERATION TIME SERIES IN UNITS OF G\n{sampling}\n .1E+01-.2E+01  .3E+01\n"
    x, warnings = loaded(write("a.AT2", head + " .4E+01  .5E+01\n"))
    assert (x.value.tolist(), x.interval, x.unit, warnings) == ([1, -2, 3, 4, 5], 0.01, "g_n", [])
    assert "announces 5 samples" in loaded(write("b.AT2", head))[1][0]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (
            "Chan 1\n 4 points of accel data equally spaced at .005 sec (2f10.5)\n1 2\n3 4\n",
            "COSMOS",
        ),
        ("Freq.\tV(out)\n1.0e+01\t(-1.5e+00dB,0.0e+00°)\n", "LTspice"),
    ],
)
def test_texts_that_are_refused_by_name(content, name, write):
    with pytest.raises(DynflowError, match=name):
        loaded(write("data", content), columns={"time": None}, channel=1, interval=1, unit="V")


@pytest.mark.parametrize(
    "content",
    [
        "% Time (s)     Pressure (kPa), Point: 1\n" + ROWS.replace(",", "     "),
        "Time,p (kPa)\n00:59.5,1.5\n01:00.0,2.5\n01:00.5,0.5\n",
        f"x-axis,1\nsecond,kPa\n-0.5,\n{ROWS}",
    ],
)
def test_further_layouts(content, write):
    path = write("data", content)
    found = inspected(path)
    again = loaded(path, first_line=found["read_as"]["first_line"])[0]
    for x in (as_offered(found), again):
        assert (x.value.tolist(), x.interval, x.start, x.unit) == (VALUES.tolist(), 0.5, 0, "kPa")
    assert found["warnings"] == []


def test_channels_of_a_text_keep_their_own_intervals(write):
    head = "TraceName,A1,A2\nVUnit,V,V\nHResolution,1e-3,2e-3\nHUnit,s,s\n"
    path = write("data", head + ",1.5,2\n,2.5,1\n,1,3\n")
    assert [loaded(path, channel=name)[0].interval for name in ("A1", "A2")] == [1e-3, 2e-3]
    with pytest.raises(DynflowError, match="header gives 2 ms"):
        loaded(path, channel="A2", interval=1e-3)


@pytest.mark.parametrize(
    ("head", "hertz"),
    [("x-axis,FFT\nHertz,Decibel", 1), ("Frequency (rad/s),Magnitude (dB)", 1 / (2 * np.pi))],
)
def test_tables_over_hertz_and_angular_frequency(head, hertz, write):
    x = as_offered(inspected(write("data", f"{head}\n10,0\n20,20\n"), "--unit=V"))
    assert_allclose([x.frequency / hertz, abs(x.value)], [[10, 20], [1, 10]])
