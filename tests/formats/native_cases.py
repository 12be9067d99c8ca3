"""Files in the instruments' own formats, each with what must be read from it."""

import native_forms as made
import numpy as np
from forms import lvm, saved, text, workbook
from native_forms import CODES
from scipy.io import savemat

NOISE = bytes(range(256)) * 4
SCALED = (CODES / 4 - 1).tolist()
WAVE = {"wf_increment": 0.5, "unit_string": "V"}
SCOPE = {"A": [1.0, 2.0], "XInc": 0.5, "XOrg": -1.0, "YUnits": "Volt"}
LVM = lvm(np.array([1.0, 2.0]), 0.5)
TWO_TRIGGERS = made.imc(
    ("p", "bar", CODES, 0.25), ("T, inlet", "°C", np.float32([2**-40, 1]), 0.75)
)


def two_rates():
    head = "LabVIEW Measurement\t\nChannels\t2\nY_Unit_Label\tV\tA\nX0\t0\t0\nDelta_X\t0.5\t0.25\n"
    return text(head + "X_Value\ta\tb\\2Cc\n0.0\t1.0\t3.0\n0.5\t2.0\t4.0")


def two_groups():
    return made.tdms(
        ("slow", "x", [1.0, 2.0], {"unit_string": "V"}),
        ("slow", "Time", [0.0, 4.0], {}),
        ("fast", "x", [3.0, 4.0], {"unit_string": "V"}),
        ("fast", "Time", [0.0, 0.5], {}),
    )


def two_shots():
    starts = {"first": 0, "beside": 0.25, "later": 60}
    return made.tdms(
        *((g, g, [1.0, 2.0], WAVE | {"wf_start_time": made.stamp(t)}) for g, t in starts.items())
    )


def logged():
    stamps = [made.stamp(t) for t in (0, 0.45, 1.001)]
    return made.tdms(("g", "Time", stamps, {}), ("g", "x", [1.0, 2.0, 3.0], WAVE))


RECORDS = {
    "lecroy": (made.lecroy, {}, SCALED, 1e-9, -1e-6, "A"),
    "lecroy, big-endian": (lambda: made.lecroy(order=">"), {}, SCALED, 1e-9, -1e-6, "A"),
    "lecroy, padded": (lambda: made.lecroy(valid=(1, 6)), {}, SCALED[1:7], 1e-9, -0.999e-6, "A"),
    "lecroy, sequence": (
        lambda: made.lecroy(segments=2),
        {"channel": "C3 segment 2"},
        SCALED[4:],
        1e-9,
        -0.9999e-6,
        "A",
    ),
    "isf": (made.isf, {}, SCALED, 1e-3, 0.498, "A"),
    "isf, unsigned": (
        lambda: made.isf(np.uint16([4, 40004, 4, 4, 4]), "RP"),
        {},
        [0, 1e4, 0, 0, 0],
        1e-3,
        0.498,
        "A",
    ),
    "keysight, segments": (
        lambda: made.keysight(("1", 1, {1: [1, 2]}), ("1", 2, {1: [3, 4]})),
        {"channel": 2},
        [3, 4],
        1e-3,
        0.25,
        "V",
    ),
    "rigol bin": (
        lambda: made.keysight(("CH2", 0, {1: [1, 2]}), cookie=b"RG01"),
        {},
        [1, 2],
        1e-3,
        -0.25,
        "V",
    ),
    "uff": (lambda: made.uff([1, 2], along=(17, "ms"), of=(12, "g")), {}, [1, 2], 5e-4, 0, "g_n"),
    "uff, code page": (lambda: made.uff([1, 2], of=(12, "m/s²")), {}, [1, 2], 0.5, 0, "m/s^2"),
    "uff, times": (lambda: made.uff([1, 2, 3], x=[2, 4, 6]), {}, [1, 2, 3], 2, 2, "N"),
    "uff, SI": (
        lambda: made.uff_units(1) + made.uff([1, 2], of=(8, "NONE")),
        {},
        [1, 2],
        0.5,
        0,
        "m",
    ),
    "uff, points": (
        lambda: made.uff([1, 2]) + made.uff([3, 4], node=7),
        {"channel": "Title 7+Z/1-X"},
        [3, 4],
        0.5,
        0,
        "N",
    ),
    "uff, binary": (made.uff_binary, {}, [1, 2, 3], 0.5, 0, "N"),
    "edf": (made.edf, {"channel": "fast"}, np.arange(8) / 10, 0.25, 0, "mmHg"),
    "bdf": (lambda: made.edf(bdf=True), {"channel": "slow"}, [36.5, 37.5], 1, 0, "°C"),
    "imc": (lambda: TWO_TRIGGERS, {"channel": "p"}, SCALED, 1 / 51200, 2.5, "bar"),
    "imc, later": (lambda: TWO_TRIGGERS, {"channel": "T, inlet"}, [2**-40, 1], 1 / 51200, 3, "°C"),
    "tdms, ms": (
        lambda: made.tdms(
            ("g", "x", [1.0, 2.0], WAVE | {"wf_xunit_string": "ms", "wf_start_offset": 2.0})
        ),
        {},
        [1, 2],
        5e-4,
        2e-3,
        "V",
    ),
    "tdms, groups": (two_groups, {"channel": "fast/x"}, [3, 4], 0.5, 0, "V"),
    "tdms, second group": (two_groups, {"sheet": 2}, [1, 2], 4, 0, "V"),
    "tdms, at once": (two_shots, {"sheet": "beside"}, [1, 2], 0.5, 0.25, "V"),
    "tdms, later": (two_shots, {"channel": "later"}, [1, 2], 0.5, 0, "V"),
    "tdms, logged": (logged, {}, [1, 2, 3], 0.5, 0, "V"),
    "lvm, two rates": (two_rates, {"channel": "b,c"}, [3, 4], 0.25, 0, "A"),
    "mat, struct": (
        lambda: saved(savemat, {"one": SCOPE, "two": SCOPE | {"XInc": 2.0}}),
        {"channel": "two.A"},
        [1, 2],
        2,
        -1,
        "V",
    ),
    "xlsx, unit in the format": (
        lambda: workbook({"a": [["t", "U"], [0, 1], [2, 2]]}, {"A": '0 "ms"', "B": '0.0"%"'}),
        {},
        [1, 2],
        2e-3,
        0,
        "%",
    ),
}


THREE_PORTS = "# ri hz\n" + "".join(
    f"{f} 1 0 2 0 3 0\n4 0 5 0 6 {f}\n7 0 8 0 9 0\n" for f in (1, 2)
)
VERSION_2 = (
    "[Version] 2.0\n# Hz S RI\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
    "[Number of Frequencies] 2\n[Network Data]\n1 1 0 2 0 3 0 4 0\n2 1 0 2 0 3 1 4 0\n[End]\n"
)
FRF = made.uff([1 + 2j, 3j], "FRF", (18, "Hz"), (12, "m/s^2"), (13, "N"))
SPECTRUM = {"wf_increment": 2.0, "wf_xunit_string": "kHz", "unit_string": "V"}
RESPONSES = {
    "a.s2p": (lambda: made.TOUCHSTONE, "S21", [1e6, 2e6], [-0.5j, -(1 + 1j) / 200**0.5], "1"),
    "a.s3p": (lambda: THREE_PORTS, "S23", [1, 2], [6 + 1j, 6 + 2j], "1"),
    "a.ts": (lambda: VERSION_2, "S21", [1, 2], [3, 3 + 1j], "1"),
    "a.unv": (lambda: made.uff([1, 2]) + FRF, "FRF", [0, 0.5], [1 + 2j, 3j], "m/s^2/N"),
    "onda.txt": (lambda: made.ONDA, "", [5e5, 1e6], [-10j, -1], "1"),
    "a.tdms": (lambda: made.tdms(("g", "H", [1j, 2], SPECTRUM)), "", [0, 2e3], [1j, 2], "V"),
    "a.lvm": (lambda: LVM.replace(b"\tTime", b"\tFrequency"), "", [0, 0.5], [1, 2], "V"),
}
