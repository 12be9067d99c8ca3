"""The small cases of ../shared/cases/results. Their README gives each truth."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest

import dynflow
from dynflow.algebra.coverage import coverage_factor

MC = {"method": "mc", "trials": 2000, "seed": 1}
BOTH = MC | {"method": "both"}


@pytest.fixture
def case(shared):
    def case(name):
        number, file = name.split("/")
        (folder,) = (shared / "cases/results").glob(f"{number}-*")
        return folder / (file if "." in file else f"{file}.yaml")

    return case


def interval(result):
    if result.monte_carlo is not None and not result.budget:
        return result.monte_carlo.interval
    expanded = coverage_factor(result.data)[: result.data.size] * result.data.u
    return result.value - expanded, result.value + expanded


def doubts_of(run):
    """Some of the cases' tables give their frequencies no unit, which is rightly doubted."""
    return [warning for warning in run.warnings if "frequencies are taken in Hz" not in warning]


def assert_covers(result, truth, most, at=slice(None)):
    low, high = (np.atleast_1d(end)[at] for end in interval(result))
    assert np.all((low <= truth) & (truth <= high)), (low, high)
    assert np.all((high - low) / 2 <= most), (high - low) / 2


RMS = 0.3 / 2**0.5
# The case and its control, the output, its truth, the largest U, and options.
COVERED = [
    ("01/job", "01/control", "S0", 0.25, 0.0025, {}),
    ("02/job", None, "peak_rarefaction", 1.489e6, 0.6e6, MC),
    ("02/job", None, "peak_rarefaction", 1.489e6, 0.6e6, {}),
    ("05/control", None, "peak_rarefaction", 0.3736e6, 0.8e6, MC),
    ("05/control", None, "peak_rarefaction", 0.3736e6, 0.8e6, {}),
    ("03/level", "03/level_control", "pressure", 100, 8, {}),
    ("03/soft", "03/soft_control", "pressure", 100, 8, {}),
    ("03/bounded", "03/bounded_control", "level", 100, 10, {}),
    ("05/job", "05/control", "peak_compression", 4e6, 0.8e6, {}),
    ("06/job", "06/control", "S0", 0.25, 0.015, {}),
    ("07/rms", "07/rms_control", "rms", RMS, 0.03, {}),
    ("07/rms", "07/rms_control", "rms", RMS, 0.03, MC),
    ("09/job", "09/control", "height", 1, 0.16, {}),
    ("10/power", "10/power_control", "peak_time", 0.026, 1e-4, {}),
    ("18/g_n", "18/g_n_control", "acceleration", 19.6133, 0.05, {}),
]


@pytest.mark.parametrize(("job", "control", "output", "truth", "most", "options"), COVERED)
def test_it_covers(job, control, output, truth, most, options, case):
    assert_covers(dynflow.run(case(job), **options)[output], truth, most)
    if control:
        run = dynflow.run(case(control), **options)
        assert_covers(run[output], truth, most)
        assert doubts_of(run) == []


@pytest.mark.parametrize("params", [{}, {"regularization": False}])
def test_02b_both_methods_agree_on_the_peaks(params, case):
    run = dynflow.run(case("02/job"), params=params, **BOTH)
    for peak in (run["peak_compression"], run["peak_rarefaction"]):
        assert abs(peak.monte_carlo.value - peak.value) <= peak.u
        assert peak.monte_carlo.u == pytest.approx(peak.u, rel=0.2)


@pytest.mark.parametrize(("cutoff", "most"), [(10, 4.5), (15, 2.2), (25, 1.5)])
def test_03_real_arterial_pressure(cutoff, most, case, shared):
    real = np.loadtxt(shared / "data/pressure/arterial.csv", delimiter=",", skiprows=1)[:, 1]
    time = 0.008 * np.arange(real.size)
    sines = 100 + 20 * np.sin(2 * np.pi * 1.2 * time) + 8 * np.sin(2 * np.pi * 2.4 * time)
    for job, truth in (("03/arterial", real), ("03/arterial_control", sines)):
        run = dynflow.run(case(job), params={"cutoff": cutoff})
        pressure = run["pressure"]
        error = pressure.value - truth[np.round(pressure.time / 0.008).astype(int)]
        assert np.mean(np.abs(error) <= 2 * pressure.u) >= 0.9
        assert np.median(2 * pressure.u) <= most
        assert run.warnings == []
    plain = dynflow.run(case(job), params={"cutoff": cutoff, "filter_errors": False})
    assert np.median(pressure.u / plain["pressure"].u) < 1.1  # the control's stays as it was


@pytest.mark.parametrize("job", ["04/job", "04/control"])
def test_04_zeroed_bins(job, case):
    run = dynflow.run(case(job))
    assert_covers(run["compensated"], 1, 0.08, at=50)
    assert run.warnings == []


def test_07c_monte_carlo_is_advised_only_where_it_is_better(case):
    run = dynflow.run(case("07/rms"), **BOTH)
    low, high = run["rms"].monte_carlo.interval
    assert low < RMS < high
    flow = dynflow.load(case("07/rms"))
    flow.output("plain", flow.step("plain", "rms", signal="$x", remove_noise=False))
    remarks = " ".join(w for w in dynflow.run(flow, **BOTH).warnings if "'plain'" in w)
    assert "State the Monte Carlo result" not in remarks and "raises it once more" in remarks


@pytest.mark.parametrize("options", [{}, MC])
def test_07d_a_noisy_peak(options, case):
    run = dynflow.run(case("07/maximum"), **options)
    assert_covers(run["maximum"], 0.3, 0.5)  # over 0.4 V, the case asks for the warning
    assert "noise raises this peak" in run.warnings[0]
    control = dynflow.run(case("07/maximum_control"), **options)
    assert_covers(control["maximum"], 0.3, 1e-3)
    assert control.warnings == []


def test_08_a_step_is_refused_or_bridged(case, write):
    with pytest.raises(dynflow.WorkflowError, match=r"ends of the record differ.*ends: bridge"):
        dynflow.run(case("08/job"))
    control = dynflow.run(case("08/control"))
    assert_covers(control["peak"], 1, 0.05)
    assert control.warnings == []
    text = (
        case("08/job")
        .read_text("utf-8")
        .replace("signal: $measured}", "signal: $measured, ends: bridge}")
    )
    bridged = dynflow.run(
        write("job.yaml", text.replace("response.csv", str(case("08/response.csv"))))
    )
    assert_covers(bridged["peak"], 1, 0.05)
    assert bridged.warnings == []


@pytest.mark.parametrize("job", ["10/phase", "10/phase_control"])
def test_10a_the_phase_of_a_ratio(job, case):
    response = dynflow.run(case(job))["response"]
    at = len(response) + np.abs(response.frequency - 100).argmin()
    assert_covers(response, np.radians(-13.5), np.radians(0.5), at)


def test_11_celsius_less_kelvin(case):
    with pytest.raises(dynflow.WorkflowError, match="may be a temperature or a difference"):
        dynflow.run(case("11/job"))
    run = dynflow.run(case("11/control"))
    assert (run["difference"].value, run["difference"].unit, run.warnings) == (
        pytest.approx(5),
        "Δ°C",
        [],
    )


@pytest.mark.parametrize(
    ("job", "relative"),
    [
        ("axis", 2**0.5),
        ("unit", 2**0.5),
        ("control", 2**0.5),
        ("read_twice", 0),
        ("read_twice_control", 0),
    ],
)
def test_12_which_tables_are_one_source(job, relative, case):
    run = dynflow.run(case(f"12/{job}"))
    assert 100 * run["ratio"].u / run["ratio"].value == pytest.approx([relative], abs=1e-3)
    assert doubts_of(run) == []


@pytest.mark.parametrize("job", ["14/job", "14/control"])
def test_14_a_relative_u_reaches_both_polynomials(job, case):
    run = dynflow.run(case(job))
    assert (run["level"].u, run.warnings) == (pytest.approx(0.00906, rel=0.01), [])


@pytest.mark.parametrize("job", ["15/job", "15/control"])
def test_15_one_estimate_has_its_degrees_of_freedom_once(job, case):
    run = dynflow.run(case(job), method="both", trials=200_000, seed=0)
    level = run["level"]
    assert coverage_factor(level.data) == pytest.approx([2.32], abs=0.005)
    assert np.ptp(level.monte_carlo.interval) / 2 / level.u == pytest.approx(2.262, abs=0.02)


@pytest.mark.parametrize(("job", "cause"), [("squares", "takes a power"), ("pole", "pole near")])
def test_16_curvature_is_warned_of(job, cause, case):
    (warning,) = dynflow.run(case(f"16/{job}")).warnings
    assert cause in warning and "is too small" in warning
    assert dynflow.run(case(f"16/{job}_control")).warnings == []


@pytest.mark.parametrize("job", ["18/g", "18/g_control"])
def test_18b_g_is_an_acceleration_in_the_shock_template(job, case):
    run = dynflow.run(case(job))
    assert_covers(run["S0"].to("pC/(m/s^2)"), 0.25, 0.0025)
    assert run.warnings == []


def script(path, *arguments, status=0):
    done = subprocess.run([sys.executable, path, *arguments], capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout) if status == 0 else done.stderr


@pytest.mark.parametrize("arguments", [[], ["control"]])
class TestScripts:
    def test_13_results_cannot_be_changed(self, arguments, case):
        first = script(case("13/case.py"), *arguments)["first_sample"]
        assert (first["value"], first["u"], first["mc_low"]) == pytest.approx(
            (1, 0.1, 0.8), rel=0.05
        )

    def test_17_coloured_noise(self, arguments, case):
        figures = script(case("17/case.py"), *arguments)
        assert figures["covered"] >= 0.85
        assert figures["median_U"] <= 5 * figures["rms_error"]

    def test_18c_a_batch_shares_its_gain(self, arguments, case):
        figures = script(case("18/batch.py"), *arguments)
        assert (figures["u"], figures["warnings"]) == (pytest.approx(0.0205, rel=0.01), [])

    def test_19a_numpy_does_not_drop_the_uncertainty(self, arguments, case):
        mean = script(case("19/numpy_mean.py"), *arguments)
        assert mean == {"type": "float64" if arguments else "Scalar", "value": 3}

    @pytest.mark.parametrize("operation", ["times_one", "to_unit"])
    def test_19b_a_monte_carlo_result_is_not_lost_silently(self, operation, arguments, case):
        figures = script(case("19/after_monte_carlo.py"), operation, *arguments)
        if arguments or operation == "to_unit":
            assert (figures["value"], figures["u"]) == pytest.approx((1e-4, 1.41e-4), rel=0.02)
            assert figures["warnings"] == []
        else:
            assert re.search("Monte Carlo gives .* linear method gives 0", figures["warnings"][0])
