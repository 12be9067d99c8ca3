"""The step that discards something counts it: once, by one rule, and for all records alike."""

import warnings

import numpy as np
import pytest
from builders import analog, digital, model, signal, spectrum
from numpy.testing import assert_allclose
from scipy import signal as dsp

import dynflow
from dynflow import DynflowError, DynflowWarning, nodes

pytestmark = pytest.mark.filterwarnings("error::dynflow.DynflowWarning")
SENSOR = model(1, 0.15, 0.03, [1e-4, 1e-4, 1e-6])


def bell(t, width=10):
    return np.exp(-(((t - 400) / width) ** 2) / 2)


def answer(wave, response=lambda f: SENSOR.response(f).value, step=1):
    size = 8 * wave.size
    return np.fft.irfft(np.fft.rfft(wave, size) * response(np.fft.rfftfreq(size, step)))[
        : wave.size
    ]


def noisy(wave, noise=1e-3, seed=0, **keys):
    return signal(wave + noise * np.random.default_rng(seed).normal(size=wave.size), noise, **keys)


def divided(x, sensor=SENSOR, **keys):
    bins = nodes.dft(x, ends="bridge")
    return nodes.deconvolve(bins, nodes.sensor_response(sensor, bins), **keys)


def corrected(z, cutoff="auto", **keys):
    return nodes.idft(nodes.lowpass(z, cutoff, shape="flat", **keys))


def assert_is_the_loss(u, lost):
    """But for the noise, and the allowance for a kink that the noise could hide."""
    assert lost.max() > 0.1
    assert (lost - 0.005 <= u).all() and (u <= np.hypot(lost + 0.005, 0.015)).all()


PULSE = bell(np.arange(1000.0))
RECORD = noisy(answer(PULSE))


@pytest.mark.parametrize("shape", ["flat", "damped"])
def test_the_visible_loss_is_the_true_one(shape):
    y = nodes.idft(nodes.lowpass(divided(RECORD), 0.015, shape=shape))
    lost = np.abs(y.value - PULSE)
    assert_is_the_loss(y.budget["regularization"], lost)


def test_the_loss_can_be_turned_off_and_a_response_has_none():
    z = divided(RECORD)
    assert "regularization" not in corrected(z, 0.02, regularization=False).budget
    assert "regularization" not in nodes.lowpass(1 / SENSOR.response(z.frequency), 0.02).budget


def test_an_error_step_adds_nothing_twice():
    z = divided(RECORD)
    counted, plain = (corrected(z, 0.02, regularization=is_on) for is_on in (True, False))
    for y in (counted, plain):
        assert_allclose(nodes.lowpass_error(y, z, 0.02, shape="flat").u, counted.u, rtol=1e-9)


def test_the_ultrasound_bound_replaces_the_observed_loss():
    z = divided(noisy(answer(bell(np.arange(1000.0), 40) * np.sin(np.arange(1000) / 10))))
    counted, plain = (nodes.idft(nodes.lowpass(z, 0.1, regularization=r)) for r in (True, False))
    for published in (True, False):
        a, b = (
            nodes.regularization_error(y, z, 0.1, published=published) for y in (counted, plain)
        )
        assert_allclose(a.u, b.u, rtol=1e-9)


def test_a_second_correction_is_counted_beside_the_first():
    first = corrected(divided(RECORD), 0.04)
    z = nodes.dft(first)
    second = nodes.lowpass_error(corrected(z, 0.015, regularization=False), z, 0.015, shape="flat")
    assert second.u[400] == pytest.approx(1 - second.value[400], rel=0.05)


def test_records_share_what_the_low_pass_takes():
    shots = [noisy(answer(PULSE), seed=seed, name=f"x{seed}") for seed in range(9)]
    peaks = [nodes.maximum(corrected(divided(x), 0.02)) for x in shots]
    mean = sum(peaks) / len(peaks)
    assert mean.u == pytest.approx(1 - mean.value, rel=0.1)
    assert (peaks[0] - peaks[1]).u < 0.05 * mean.u


def peak_of(count=1000, rate=1, seed=0):
    wave = answer(bell(np.arange(count * rate) / rate), step=1 / rate)
    z = divided(noisy(wave, 1e-3 * rate**0.5, seed, interval=1 / rate))
    peak = nodes.maximum(corrected(z))
    assert abs(peak.value - 1) <= 2 * peak.u
    return nodes.choose_cutoff(z, shape="flat").value, peak.u


@pytest.mark.parametrize(
    "change", [{"count": 60_000}, {"rate": 3}, {"rate": 16}, *({"seed": s} for s in range(1, 7))]
)
def test_what_must_not_matter(change):
    (cutoff, u), (usual_cutoff, usual_u) = peak_of(**change), peak_of()
    assert cutoff == pytest.approx(usual_cutoff, rel=0.2)
    assert 1 / 2 < u / usual_u < 2


def test_the_bin_at_nyquist_does_not_move_the_cutoff():
    z = divided(RECORD)
    spoilt = z.with_data(z.data * np.where(np.arange(len(z)) == len(z) - 1, 1e4, 1))
    assert nodes.choose_cutoff(spoilt).value == nodes.choose_cutoff(z).value


def test_the_chosen_cutoff_is_that_of_the_default_low_pass():
    z = divided(RECORD)
    cutoff = nodes.choose_cutoff(RECORD, SENSOR).value
    assert cutoff == pytest.approx(nodes.choose_cutoff(z).value, rel=0.05)
    assert_allclose(
        nodes.lowpass(z, "auto").value, nodes.lowpass(z, at=nodes.choose_cutoff(z)).value
    )


def test_an_event_is_kept_above_a_restless_background():
    t = np.arange(20_000.0)
    background = dsp.lfilter(*dsp.butter(4, 0.01), np.random.default_rng(3).normal(size=t.size))
    truth = background + bell(t - 9000)
    y = corrected(divided(noisy(answer(truth))))
    assert abs(y.value[9400] - truth[9400]) <= 2 * y.u[9400] < 0.02


def test_a_tone_that_is_taken_for_pickup_is_named():
    x = noisy(answer(PULSE) + 1e-3 * np.sin(0.3 * np.pi * np.arange(1000)), 5e-4)
    with pytest.warns(DynflowWarning, match="near 0.15 Hz.*give a `cutoff` above"):
        assert np.abs(corrected(divided(x)).value - PULSE).max() < 0.01


def test_a_record_that_moves_at_its_ends_is_right_there():
    t = np.arange(-2000, 2000.0)
    truth = np.sin(t / 23) + 0.4 * np.cos(t / 9.7)
    y = corrected(divided(noisy(answer(truth)[2000:])))
    error = np.abs(y.value - truth[2000:])
    assert error.max() < 0.01
    assert np.mean(np.r_[(error <= 2 * y.u)[:30], (error <= 2 * y.u)[-30:]]) > 0.9


def coupled(order, corner):
    b, a = dsp.butter(order, 2 * np.pi * corner, "highpass", analog=True)
    _, out, _ = dsp.lsim((b, a), PULSE, np.arange(1000.0))
    return noisy(out, 1e-4), analog(b.tolist(), a.tolist())


@pytest.mark.parametrize(("order", "corner"), [(1, 1e-5), (1, 3e-3), (2, 1e-4), (2, 1e-3)])
def test_an_ac_coupled_sensor_starts_from_rest(order, corner):
    y = corrected(divided(*coupled(order, corner), baseline=[0, 300]))
    error = np.abs(y.value - PULSE)
    assert error.max() < 0.005
    assert np.mean(error <= 2 * y.u + 1e-4) > 0.9  # the simulation holds each sample linearly


def test_an_ac_coupled_sensor_says_what_it_needs():
    x, sensor = coupled(1, 1e-3)
    with pytest.raises(DynflowError, match=r"`baseline`.*`band`"):
        divided(x, sensor)
    bins = nodes.dft(x)
    with pytest.raises(DynflowError, match="ends: bridge"):
        nodes.deconvolve(bins, nodes.sensor_response(sensor, bins), baseline=[0, 300])


def test_a_periodic_record_needs_no_baseline():
    _, sensor = coupled(1, 0.01)
    turn = np.exp(2j * np.pi * 0.01 * np.arange(1000))
    bins = nodes.dft(noisy((turn * sensor.response([0.01]).value).real, 1e-6))
    z = nodes.deconvolve(bins, nodes.sensor_response(sensor, bins), periodic=True)
    assert_allclose(nodes.idft(z).value, turn.real, atol=1e-4)


def inverse_filter(**keys):
    lowpass = nodes.kaiser_lowpass(0.025, like=RECORD)
    response = nodes.second_order_response(SENSOR, like=RECORD)
    design = nodes.design_fir(response, 8, RECORD, lowpass, reciprocal=True, **keys)
    return lowpass, design.filter, nodes.cascade(lowpass, design.filter)


def test_an_inverse_filter_counts_what_its_low_pass_takes():
    lowpass, inverse, both = inverse_filter(misfit=False)
    y, plain = (
        nodes.undo_delay(nodes.apply_filter(RECORD, both, errors=e), both) for e in (True, False)
    )
    lost = np.abs(y.value - bell(y.time))
    assert_is_the_loss(y.budget["regularization"], lost)
    for given in (y, plain):
        again = nodes.inverse_filter_error(given, RECORD, SENSOR, inverse, lowpass)
        assert_allclose(again.u, y.u, rtol=0.01)
    assert list(nodes.apply_filter(RECORD, lowpass).budget) == ["x.e"]


def test_a_stored_filter_still_knows_what_it_stands_for(tmp_path):
    both = inverse_filter()[2]
    flow = dynflow.Workflow()
    flow.output("filter", flow.input("given", "DigitalFilter"))
    dynflow.run(flow, {"given": both}).save(tmp_path / "run", report=False)
    stored = dynflow.open_run(tmp_path / "run")["filter"]
    a, b = (nodes.apply_filter(RECORD, f).budget["regularization"] for f in (both, stored))
    assert_allclose(a, b)


def test_a_discretized_sensor_counts_its_warping():
    x = noisy(bell(np.arange(1000.0), 5), 1e-5)
    y = nodes.apply_filter(x, nodes.bilinear(nodes.second_order_filter(SENSOR), like=x))
    missed = np.abs(y.value - answer(x.value))
    assert_allclose(y.budget["discretization"], missed, atol=0.02 * missed.max())


def test_a_poor_inverse_filter_is_designed_again_or_refused():
    f = np.linspace(0, 0.5, 200)
    early = SENSOR.response(f) * np.exp(2j * np.pi * f * 6)
    with warnings.catch_warnings(action="ignore"):
        design = nodes.design_fir(early, 8, interval=1, reciprocal=True)
        undone = design.filter.response(f).value * early.value
        assert np.abs(np.abs(undone[:40]) - 1).max() < 0.3
        with pytest.raises(DynflowError, match="misses its target by"):
            nodes.design_fir(early, 8, interval=1, reciprocal=True, delay=8)


def test_zeroed_bins_are_counted_through_a_transfer_function():
    turn = 2 * np.pi * np.arange(1000) / 100
    calibrating = nodes.dft(noisy(np.sin(turn), 1e-4))
    flags = nodes.flag_noise(calibrating)
    ratio = nodes.transfer_function(calibrating, nodes.dft(noisy(2 * np.sin(turn), 1e-4, 1)), flags)
    bins = nodes.dft(noisy(np.sin(turn) + 0.02 * np.cos(3 * turn), 1e-4, 2))
    y = nodes.idft(nodes.zero_bins(bins, flags) * ratio)
    assert_allclose(y.budget["zeroed_bins"], 0.04, rtol=0.5)
    assert_allclose(nodes.zeroed_bins_error(y, bins, ratio, flags).u, y.u)
    with pytest.warns(DynflowWarning, match="Apply `zero_bins` first"):
        bins * ratio


def test_all_uses_of_a_table_share_its_errors():
    f = np.linspace(0, 0.5, 40)
    tables = (spectrum(f, SENSOR.response(f).value, u) for u in (0.01, 0.02))
    records = RECORD, noisy(answer(PULSE), seed=1)
    with warnings.catch_warnings(action="ignore"):
        a, b = (corrected(divided(x, h), 0.06)[400] for x, h in zip(records, tables, strict=True))
    assert (a - b).budget["interpolation"] < 0.01 * a.budget["interpolation"]


def geophone_record(seed, count=3000):
    """A random signal within the band, which goes on beyond both ends."""
    w, f = 2 * np.pi * 0.02, np.fft.rfftfreq(2**14)
    sensor = analog([1, 0, 0], [1, 1.4 * w, w**2])
    bins = np.fft.rfft(np.random.default_rng(seed).normal(size=2**14)) * ((f > 0.005) & (f < 0.1))
    truth, record = (np.fft.irfft(b)[:count] for b in (bins, bins * sensor.response(f).value))
    return truth, record, sensor


def within_band(record, sensor):
    bins = nodes.dft(noisy(record), band=[0.0025, 0.2], ends="bridge")
    return corrected(nodes.deconvolve(bins, nodes.sensor_response(sensor, bins)))


@pytest.mark.parametrize("seed", range(3))
def test_the_ends_do_not_feed_what_a_band_amplifies(seed):
    truth, record, sensor = geophone_record(seed)
    y = within_band(record, sensor)
    error = np.abs(y.value - truth)
    assert error.max() < 0.1 * np.abs(truth).max()
    assert np.mean(error <= 2 * y.u) > 0.9


def test_a_glitch_in_the_last_sample_is_not_carried_on():
    truth, record, sensor = geophone_record(0)
    record[-1] += 0.1
    assert np.abs(within_band(record, sensor).value - truth).max() < 0.15 * np.abs(truth).max()


def test_understated_noise_is_not_taken_for_signal():
    x = signal(RECORD.value, 1e-4)
    with pytest.warns(DynflowWarning, match=r"scatters (9|10|11)\S* times as much"):
        assert np.abs(corrected(divided(x)).value - PULSE).max() < 0.01
    with pytest.warns(DynflowWarning, match="no stated noise"):
        nodes.choose_cutoff(signal(RECORD.value), SENSOR)


def test_a_strong_random_signal_is_seen_where_the_sensor_is_weak():
    truth = dsp.lfilter(*dsp.butter(12, 0.25), np.random.default_rng(1).normal(size=6000))
    y = corrected(divided(noisy(answer(truth)[2000:5000], 2e-3)))
    error = (y.value - truth[2000:5000])[50:-50]
    assert np.mean(np.abs(error) <= 2 * y.u[50:-50]) > 0.9
    assert np.median(y.u) < 3 * error.std() < 0.3 * truth.std()


def test_a_long_delay_is_named():
    bins = nodes.dft(RECORD, ends="bridge")
    late = SENSOR.response(bins.frequency) * np.exp(-2j * np.pi * bins.frequency * 200)
    with pytest.warns(DynflowWarning, match="end was not recorded"):
        nodes.deconvolve(bins, late)


def test_a_baseline_after_the_event_is_named():
    with pytest.warns(DynflowWarning) as caught:
        divided(*coupled(1, 1e-4), baseline=[800, 999])
    assert "follows an event" in str(caught[0].message)


def test_a_table_that_begins_on_the_slope_of_a_coupling_is_named():
    x, sensor = coupled(1, 3e-3)
    f = np.geomspace(3e-3, 0.5, 100)
    with pytest.warns(DynflowWarning, match="lies outside|still falls"):
        nodes.sensor_response(spectrum(f, sensor.response(f).value), nodes.dft(x))


@pytest.mark.parametrize("is_on", [True, False])
def test_a_skipped_error_step_still_switches_the_source_off(is_on):
    counting = {"node": "lowpass_error", "signal": "$y", "unfiltered": "$z", "cutoff": 0.02}
    chart = {
        "dynflow": 1,
        "inputs": {"z": {"type": "Spectrum"}},
        "params": {"counted": {"default": is_on, "choices": [True, False]}},
        "steps": {
            "low": {"node": "lowpass", "spectrum": "$z", "cutoff": 0.02},
            "y": {"node": "idft", "spectrum": "$low"},
            "both": counting | {"when": "$counted", "otherwise": "$y"},
        },
        "outputs": {"y": "$both"},
    }
    assert ("regularization" in dynflow.run(chart, {"z": divided(RECORD)})["y"].budget) == is_on


@pytest.mark.parametrize("count", [1000, 1311])
@pytest.mark.parametrize("taps", [(np.ones(5) / 5, [1]), dsp.butter(4, 0.2)])
def test_a_zero_of_the_response_above_the_signal_does_no_harm(taps, count):
    wave = bell(np.arange(count))
    y = corrected(divided(noisy(dsp.lfilter(*taps, wave)), digital(*map(list, taps))))
    assert abs(y.value[400] - 1) <= 2 * y.u[400] < 0.01
    assert np.abs(y.value - wave).max() < 0.005


def test_a_pulse_that_the_sensor_does_not_resolve_is_named():
    slow = model(1, 0.7, 0.002)
    x = noisy(answer(bell(np.arange(3000.0), 1), lambda f: slow.response(f).value), 1e-4)
    with pytest.warns(DynflowWarning, match="does not resolve the event"):
        corrected(divided(x, slow))


def test_a_burst_that_fills_half_the_record_is_an_event():
    t = np.arange(800.0)
    wave = bell(t, 90) * np.sin(0.5 * t) + bell(t, 60)
    y = corrected(divided(noisy(answer(wave))))
    assert np.mean(np.abs(y.value - wave) <= 2 * y.u) > 0.9 and y.u.max() < 0.1


def test_strong_pickup_does_not_start_the_ladder():
    t, slow = np.arange(4000.0), model(1, 0.5, 0.008)
    wave = bell(t - 1000, 100)
    x = noisy(answer(wave, lambda f: slow.response(f).value) + 0.25 * np.sin(2 * t), 0.01)
    with pytest.warns(DynflowWarning, match="near 0.318 Hz"):
        assert np.abs(corrected(divided(x, slow)).value - wave)[300:-300].max() < 0.03


def test_a_thermometer_is_corrected_in_celsius():
    wave = 20 + 5 * (1 + np.tanh((np.arange(1000) - 400) / 30))
    sensor = dynflow.quantity(
        "s", "FirstOrderSystem", value={"S0": 1, "tau": 50}, unit="1", exact=True
    )
    x = noisy(20 + answer(wave - 20, lambda f: sensor.response(f).value), unit="degC")
    y = dynflow.run("sensor_compensation", {"measured": x, "sensor": sensor})["corrected"]
    assert y.unit == x.unit and np.abs(y.value - wave).max() < 0.05
