"""Makes the small runs that tests/fixtures keeps of a release. All data are simulated.

Run it once with that release installed: python tools/stored_runs.py FOLDER [MAKER ...]
Without makers, it uses those of `USUAL`. It uses the public interface alone.
What it has written is never changed.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import yaml

import dynflow

PLUG_IN = '''
from dynflow import Scalar, Signal, node


@node
def crest_factor(signal: Signal) -> Scalar:
    """The peak over the root mean square."""
    x = signal.data
    return Scalar(x.max() / (x**2).mean() ** 0.5, "1")
'''

random = np.random.RandomState(1)


def table(name: str, columns: dict[str, Any]) -> str:
    rows = np.column_stack(list(columns.values()))
    np.savetxt(name, rows, "%.6g", ",", header=",".join(columns), comments="")
    return name


def noisy(values: Any, u: float) -> Any:
    return values + u * random.standard_normal(np.shape(values))


def response(f: Any, gain: float, delta: float, f0: float) -> Any:
    return gain / (1 + 2j * delta * f / f0 - (f / f0) ** 2)


def through(x: Any, interval: float, *model: float) -> Any:
    return np.fft.irfft(np.fft.rfft(x) * response(np.fft.rfftfreq(x.size, interval), *model))


def signal(file: str, channel: str, interval: str, **noise: Any) -> dict[str, Any]:
    return {"file": file, "channel": channel, "interval": interval, "uncertainty": {"noise": noise}}


def polar_table(name: str, f: Any, h: Any, unit: str) -> str:
    columns = {
        "frequency (Hz)": f,
        f"amplitude ({unit})": np.abs(h) * noisy(np.ones(f.size), 0.01),
        "u_amplitude (%)": np.ones(f.size),
        "phase (deg)": noisy(np.angle(h, deg=True), 0.5),
        "u_phase (deg)": np.full(f.size, 0.5),
    }
    return table(name, columns)


def record(out: Path, job: dict[str, Any], *options: str, file: str = "job.yaml") -> None:
    Path(file).write_text(yaml.safe_dump({"dynflow": 1, **job}, sort_keys=False), "utf-8")
    command("run", file, "--out", str(out), "--no-report", *options)


def command(*arguments: str) -> None:
    subprocess.run([sys.executable, "-m", "dynflow", *arguments], check=True, capture_output=True)


def hydrophone(out: Path) -> None:
    t = 4e-9 * np.arange(64)
    pulse = 1e6 * np.exp(-(((t - 130e-9) / 40e-9) ** 2)) * np.cos(2 * np.pi * 15e6 * (t - 130e-9))
    voltage = table("pulse.csv", {"u (V)": noisy(through(pulse, 4e-9, 5e-8, 0.3, 60e6), 2e-4)})
    quiet = table("quiet.csv", {"u (V)": np.convolve(noisy(np.zeros(64), 2e-4), [0.7, 0.7])})
    f = 6e6 * np.arange(1, 17)
    inputs = {
        "voltage": signal(voltage, "u", "4 ns", from_record={"file": quiet}),
        "calibration": {
            "file": polar_table("hydrophone.csv", f, response(f, 5e-8, 0.3, 60e6), "V/Pa"),
            "uncertainty": {"scale": {"u": "2 %", "correlation": "full"}},
        },
    }
    job = {"workflow": "hydrophone_deconvolution", "inputs": inputs, "params": {"cutoff": "70 MHz"}}
    record(out / "hydrophone_deconvolution", job)
    params = {"cutoff": "70 MHz", "phase": "minimum", "correlation": "independent"}
    record(out / "both_methods", job | {"params": params}, "--method=both", "--trials=500")


def shock(out: Path) -> None:
    t = 4e-6 * np.arange(96)
    pulse = 1000 * np.exp(-(((t - 120e-6) / 8e-6) ** 2) / 2)
    charge = through(pulse, 4e-6, 0.25, 0.2, 30e3)
    file = table("shock.csv", {"a (m/s^2)": noisy(pulse, 1), "q (pC)": noisy(charge, 0.3)})
    inputs = {
        "acceleration": signal(file, "a", "4 us", from_window=["0 us", "80 us"]),
        "output": signal(file, "q", "4 us", from_window=["0 us", "80 us"]),
    }
    params = {"band": ["2 kHz", "40 kHz"], "fit_delay": True}
    command("keygen", "lab.key")
    shutil.copy("lab.key.pub", out)
    job = {"workflow": "shock_calibration", "inputs": inputs, "params": params}
    record(out / "shock_calibration", job, "--sign=lab.key")
    model = {"run": str(out / "shock_calibration"), "output": "model"}
    job = {"workflow": "shock_validation", "inputs": inputs | {"model": model}}
    record(out / "shock_validation", job | {"params": {"draws": 200}})


def fiber_optic(out: Path) -> None:
    turn = 2 * np.pi * np.arange(48) / 24
    wave = np.sin(turn) + 0.1 * np.sin(3 * turn)
    shifted = 0.2 * np.roll(wave, 1)
    columns = {"v (V)": noisy(wave, 1e-3), "s (pm)": noisy(shifted, 1e-3)}
    file = table("mains.csv", columns | {"m (pm)": noisy(0.9 * shifted, 1e-3)})
    names = {"reference": "v", "sensor": "s", "measurement": "m"}
    inputs = {name: signal(file, channel, "1 ms", u=1e-3) for name, channel in names.items()}
    job = {"workflow": "fiber_optic_compensation", "inputs": inputs}
    record(out / "fiber_optic_compensation", job)


def catheter(out: Path) -> None:
    f = np.repeat([3, 7, 11, 15], 25)
    waves = 20 * np.exp(2j * np.pi * f * 0.016 * np.arange(100))
    device = (waves * response(f, 1, 0.2, 12)).imag
    file = table("sines.csv", {"r (mmHg)": noisy(waves.imag, 0.1), "d (mmHg)": noisy(device, 0.1)})
    inputs = {
        name: signal(file, name[0], "16 ms", u=0.1) | {"split": 4}
        for name in ("reference", "device")
    }
    inputs["reference"]["uncertainty"]["scale"] = {"u": "0.5 %", "correlation": "full"}
    params = {"frequencies": [3, 7, 11, 15], "weights": "covariance"}
    job = {"workflow": "ibp_calibration", "inputs": inputs, "params": params}
    record(out / "ibp_calibration", job)
    beat = 100 + 20 * np.sin(2 * np.pi * np.arange(80) / 40)
    file = table("beat.csv", {"p (mmHg)": noisy(through(beat, 0.01, 1, 0.2, 12), 0.2)})
    inputs = {
        "measured": signal(file, "p", "10 ms", u=0.2),
        "model": {"run": str(out / "ibp_calibration"), "output": "model"},
        "error_bound": {"value": "0.5 mmHg", "exact": True},
    }
    params = {"cutoff": "25 Hz", "lowpass_taps": 21}
    job = {"workflow": "ibp_deconvolution", "inputs": inputs, "params": params}
    record(out / "ibp_deconvolution", job)


def certificate(out: Path) -> None:
    """Two readings through one sensor, the second with a plug-in's node."""
    Path("certificate.csv").write_text("frequency (Hz),amplitude (V/Pa),u_amplitude (%)\n0,2,1\n")
    shutil.copy("certificate.csv", out)
    for name, level in (("first_reading", 4), ("plug_in", 6)):
        reading = {"type": "Signal", "values": [level, 0], "interval": 1, "unit": "V"}
        inputs = {
            "sensor": {"type": "Spectrum", "file": "certificate.csv"},
            "reading": reading | {"uncertainty": {"noise": {"u": 0.001}}},
        }
        steps = {
            "level": {"node": "maximum", "signal": "$reading"},
            "pressure": {"node": "divide", "a": "$level", "b": "$sensor"},
        }
        outputs = {"pressure": "$pressure", "level": "$level", "reading": "$reading"}
        if name == "plug_in":
            steps["crest"] = {"node": "crest_factor", "signal": "$reading"}
            outputs["crest"] = "$crest"
        record(out / name, {"inputs": inputs, "steps": steps, "outputs": outputs})


def monte_carlo(out: Path) -> None:
    x = {"type": "Scalar", "value": "0 V", "uncertainty": {"reading": {"u": 0.01}}}
    model = {"type": "SecondOrderSystem", "value": {"S0": 1, "delta": 0.2, "f0": 12}, "unit": "1"}
    job = {
        "inputs": {"x": x, "model": model | {"uncertainty": {"fit": {"u": [0.01, 0.01, 0.1]}}}},
        "steps": {
            "square": {"node": "multiply", "a": "$x", "b": "$x"},
            "response": {"node": "second_order_response", "model": "$model", "frequencies": [5, 9]},
        },
        "outputs": {"square": "$square", "model": "$model", "response": "$response"},
    }
    record(out / "monte_carlo", job, "--method=mc", "--trials=2000", "--seed=1")


def conventions(out: Path) -> None:
    """Statements and operations whose meaning is easily changed."""

    def typed(kind: str, u: Any, **keys: Any) -> dict[str, Any]:
        return {"type": kind, **keys, "uncertainty": {"e": {"u": u}}}

    pulse = {"values": [0, 1, 3, 1, 0, 0], "interval": 1, "unit": "V"}
    flat = {"amplitude (V/Pa)": [1, 1], "u_amplitude (%)": [1, 1]}
    quiet = {"noise": {"from_record": {"file": table("ten.csv", {"u": noisy(np.zeros(10), 0.1)})}}}
    inputs = {
        "warm": typed("Scalar", 0.1, value="25 degC"),
        "cool": typed("Scalar", 0.1, value="293.15 K"),
        "late": typed("Signal", 0.1, **pulse, start=2),
        "shock": typed("Scalar", 0.1, value=3, unit="g"),
        "iir": typed("DigitalFilter", "1 %", values={"b": [1], "a": [1, -0.5]}, interval=1, unit=1),
        "low": {"type": "Spectrum", "file": table("low.csv", {"frequency (Hz)": [1, 2]} | flat)},
        "high": {"type": "Spectrum", "file": table("high.csv", {"frequency (Hz)": [1, 3]} | flat)},
        "a": {"type": "Signal", **pulse, "uncertainty": quiet},
        "b": {"type": "Signal", **pulse, "uncertainty": quiet},
    }
    steps = {
        "difference": {"node": "subtract", "a": "$warm", "b": "$cool"},
        "weight": {"node": "multiply", "a": "$shock", "b": 2},
        "bins": {"node": "dft", "signal": "$late"},
        "squared": {"node": "power", "a": "$bins", "exponent": 2},
        "polar": {"node": "dft_amplitude_phase", "signal": "$late"},
        "size": {"node": "amplitude", "spectrum": "$bins"},
        "weighted": {"node": "multiply", "a": "$bins", "b": "$size"},
        "filtered": {"node": "apply_filter", "signal": "$late", "filter": "$iir"},
        "rms": {"node": "rms", "signal": "$late"},
        "first": {"node": "select_band", "spectrum": "$low", "band": [1, 1.5]},
        "second": {"node": "select_band", "spectrum": "$high", "band": [1, 1.5]},
        "ratio": {"node": "divide", "a": "$first", "b": "$second"},
        "gap": {"node": "subtract", "a": "$a", "b": "$b"},
        "mean": {"node": "mean", "signal": "$gap"},
    }
    shown = "difference weight squared polar weighted filtered rms ratio mean"
    job = {"inputs": inputs, "steps": steps, "outputs": {n: f"${n}" for n in shown.split()}}
    record(out / "conventions", job, file=os.fsdecode(b"Pr\xfcfung.yaml"))


def misread_files(out: Path) -> None:
    """Files and units that release 0.1.0 read wrongly, each with a gain that all samples share."""
    import nptdms
    import openpyxl

    def listed(kind: str, values: str, unit: str, expanded: str = "") -> str:
        u = (
            f"<si:expandedUncXMLList><si:uncertaintyXMLList>{expanded}</si:uncertaintyXMLList>"
            "<si:coverageFactorXMLList>2</si:coverageFactorXMLList></si:expandedUncXMLList>"
        )
        return (
            f'<quantity refType="{kind}"><si:realListXMLList><si:valueXMLList>{values}'
            f"</si:valueXMLList><si:unitXMLList>{unit}</si:unitXMLList>{u * bool(expanded)}"
            "</si:realListXMLList></quantity>"
        )

    def segment(day: int, clock: str) -> str:
        return (
            f"Channels\t1\nDate\t2026/01/0{day}\nTime\t{clock}\nY_Unit_Label\tVolts\nX0\t0\n"
            "Delta_X\t0.5\n***End_of_Header***\nX_Value\tU\n\t1.5\n\t2.5\n"
        )

    samples = "".join(f"{value:.4f}\n" for value in noisy(np.ones(30), 0.3))
    texts = {
        "current.csv": "t (s),I (pA)\n0,1.5\n1,2.5\n2,2.0\n",
        "pressure.csv": "t (s),p (atm)\n0,1.1\n1,2.5\n2,2.0\n",
        "footer.csv": "t (ms);U (V)\n997;1.2\n998;2.5\n999;2.0\n1 000;3.5\n",
        "rigol.csv": "X,CH1,Start,Increment\nSequence,Volt,-1,0.25\n4,1.3\n5,2.5\n6,2.0\n",
        "headed.txt": f"-2.000000E-06\n2.500000E-07\n{samples}",
        "days.lvm": f"LabVIEW Measurement\t\n{segment(1, '10:00:00')}{segment(2, '10:00:01')}",
        "sound.csv": "t (s),U (V)\n0,1.4\n1,2.5\n2,2.0\n",
        "excitation.xml": '<digitalCalibrationCertificate xmlns="https://ptb.de/dcc" '
        'xmlns:si="https://ptb.de/si" schemaVersion="3.2.1"><measurementResults><measurementResult>'
        "<results><result><data><list>"
        + listed("vibration_frequency", "10 20", r"\hertz")
        + listed("vibration_accelerationAmplitude", "5 50", r"\metre\second\tothe{-2}", "0.1")
        + listed("basic_measuredValue", "9.5 9.6", r"\volt\per\metre\second\tothe{-2}", "0.2")
        + "</list></data></result></results></measurementResult></measurementResults>"
        "</digitalCalibrationCertificate>",
    }
    for name, text in texts.items():
        Path(name).write_text(text, "utf-8")
    facts = {"wf_increment": 0.5, "unit_string": "V", "NI_Number_Of_Scales": 1}
    facts |= {"NI_Scale[0]_Scale_Type": "Reciprocal"}
    with nptdms.TdmsWriter("raw.tdms") as writer:
        writer.write_segment([nptdms.ChannelObject("g", "a", np.array([100.0, 300.0]), facts)])
    book = openpyxl.Workbook()
    for row in ("frequency (Hz)", "amplitude (V)", "u_amplitude"), (10, 20, 0.02), (20, 21, 0.02):
        book.active.append(row)
    for cell in book.active["C"]:
        cell.number_format = "0.00%_)"
    book.properties.creator = ""
    book.save("percent.xlsx")
    gain = {"uncertainty": {"gain": {"u": "1 %", "correlation": "full"}}}
    inputs: dict[str, Any] = {
        Path(name).stem: {"type": "Spectrum" if ".x" in name else "Signal", "file": name, **gain}
        for name in [*texts, "raw.tdms", "percent.xlsx"]
    }
    inputs["pressure"] |= {"unit": "Pa"}
    inputs["headed"] |= {"unit": "V", "interval": 1}
    for name, unit in {"torque": "Nm", "travel": "mil", "charge": "pC/ms^-2"}.items():
        inputs[name] = {"type": "Signal", "values": [1, 2], "interval": 1, "unit": unit, **gain}
    job = {"inputs": inputs, "outputs": {name: f"${name}" for name in inputs}}
    record(out / "misread_files", job)


def by_hand(out: Path) -> None:
    """With repeats, a fit, a crossing and a verdict; countersigned, and in place of another run."""
    rows = noisy(np.tile(1 - np.exp(-np.arange(40) / 8), 3), 0.005).reshape(3, -1)
    step = dynflow.signal(rows, "1 ms", unit="V", repeats="average")
    fit = dynflow.nodes.fit(step, "a*(1 - exp(-t/tau))", {"a": "1 V", "tau": "5 ms"})
    half = dynflow.nodes.crossing_time(step, fit.a / 2)
    results = {"tau": fit.tau, "half": half, "slope": np.diff(step)[:8]}
    replaced = {"supersedes": out / "first_reading", "reason": "To show how that is stored."}
    limits = {"tau": {"max": "9 ms"}}
    dynflow.save(results, out / "by_hand", limits=limits, report=False, **replaced)
    dynflow.countersign(out / "by_hand", "lab.key", name="A simulated reviewer")


def corrections(out: Path) -> None:
    """The three templates that correct a record, each with a sensor that is stated in its job."""
    t = 0.01 * np.arange(96)
    pulse = 20 * np.exp(-(((t - 0.5) / 0.04) ** 2) / 2)
    file = table("beat.csv", {"p (mmHg)": noisy(through(pulse, 0.01, 1, 0.3, 12), 0.05)})
    measured = signal(file, "p", "10 ms", u=0.05)
    model = {"value": {"S0": 1, "delta": 0.3, "f0": 12}, "unit": "1"}
    model |= {"uncertainty": {"calibration": {"u": [0.005, 0.005, 0.1]}}}
    job = {"workflow": "sensor_compensation", "inputs": {"measured": measured, "sensor": model}}
    record(out / "sensor_compensation", job)
    job = {"workflow": "ibp_deconvolution", "inputs": {"measured": measured, "model": model}}
    record(out / "ibp_deconvolution", job | {"params": {"cutoff": "25 Hz", "lowpass_taps": 21}})


def handled(out: Path) -> None:
    """An item of a batch, and a run that is signed and countersigned."""
    for name in ("a.csv", "b.csv"):
        table(name, {"u (V)": noisy(np.ones(8), 0.01)})
    x = signal("a.csv", "u", "1 ms", u=0.01) | {"type": "Signal"}
    x["uncertainty"]["gain"] = {"u": "1 %", "correlation": "full"}
    sensor = {"type": "Scalar", "value": "2 Pa/V", "uncertainty": {"certificate": {"u": "1 %"}}}
    steps = {
        "level": {"node": "mean", "signal": "$x"},
        "pressure": {"node": "multiply", "a": "$level", "b": "$sensor"},
    }
    job = {"inputs": {"x": x, "sensor": sensor}, "steps": steps, "outputs": {"p": "$pressure"}}
    for key in ("author.key", "reviewer.key"):
        command("keygen", key)
        shutil.copy(f"{key}.pub", out)
    record(out / "countersigned", job, "--sign=author.key")
    dynflow.countersign(out / "countersigned", "reviewer.key", name="A simulated reviewer")
    command("batch", "job.yaml", "--each=x=[ab].csv", "--out=batch", "--no-report")
    for name in "ab":
        shutil.copytree(f"batch/{name}", out / f"batch_item_{name}")


def numerical(out: Path) -> None:
    """A u without a closed form. Release 0.2.0 stored the last two with the wrong kind of u."""
    x = {"type": "Signal", "values": np.zeros(3000), "interval": 1, "unit": "V"}
    steps = {
        "passed": {"node": "butterworth", "signal": "$x", "cutoff": 0.05, "zero_phase": True},
        "area": {"node": "integrate", "signal": "$passed"},
    }
    inputs = {"x": x | {"uncertainty": {"noise": {"u": 0.1}}}}
    flow = {"inputs": inputs, "steps": steps, "outputs": {"y": "$area.running"}}
    dynflow.run(flow, out=out / "numerical_u", report=False)
    noise = dynflow.signal(x["values"], 1, unit="V", u=0.1)
    y = dynflow.nodes.integrate(dynflow.nodes.butterworth(noise, 0.05, zero_phase=True)).running
    assert y.u.any()
    dynflow.save({"y": y}, out / "exact_after_reading_u", exact=True, report=False)
    dynflow.run(flow, out="exact", exact=True, report=False)
    passed_on = {"y": {"type": "Signal", "run": "exact", "output": "y"}}
    record(out / "child_of_an_exact_run", {"inputs": passed_on, "outputs": {"y": "$y"}})


def install_plug_in(folder: Path) -> None:
    """As the package lab-nodes 1.0, for a Python that has `folder` on its path."""
    (folder / "lab_nodes.py").write_text(PLUG_IN, "utf-8")
    (info := folder / "lab_nodes-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: lab-nodes\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[dynflow.nodes]\nlab = lab_nodes\n")


_OF_ANY_RELEASE = hydrophone, shock, fiber_optic, catheter, certificate, monte_carlo
_OTHERS = conventions, misread_files, by_hand, corrections, handled, numerical
MAKERS = {make.__name__: make for make in (*_OF_ANY_RELEASE, *_OTHERS)}
USUAL = [make.__name__ for make in _OF_ANY_RELEASE]

if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    target.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        install_plug_in(Path())
        for name in sys.argv[2:] or USUAL:
            MAKERS[name](target)
    print(f"dynflow {dynflow.__version__} wrote {target}")
