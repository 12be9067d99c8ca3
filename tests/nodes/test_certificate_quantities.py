"""Test values in closed form, scipy, and Monte Carlo, for what a certificate states."""

import numpy as np
import pytest
from builders import scalar, series, signal
from numpy.testing import assert_allclose
from scipy import signal as dsp

import dynflow
from dynflow import DynflowError, DynflowWarning, nodes

RANDOM = np.random.default_rng(0)
NOISE = RANDOM.normal(size=3000)


def assert_like_trials(result, within=0.06):
    sampled = dynflow.monte_carlo(result, trials=3000, seed=1)
    assert_allclose(sampled.u, result.u, rtol=within)
    assert np.all(np.abs(sampled.value - result.value) <= 0.5 * result.u)


def step(u, count=30_000):
    t = np.linspace(-5, 40, count)
    since, damped = t.clip(0), 0.75**0.5
    y = 1 - np.exp(-since / 2) * (np.cos(damped * since) + np.sin(damped * since) / 3**0.5)
    return signal(y, u, interval=t[1] - t[0], start=-5)


@pytest.mark.parametrize("sign", [1, -3])
def test_a_second_order_step(sign):
    x = step(None) * sign + scalar("7 V")
    assert nodes.transition_duration(x).value == pytest.approx(1.637573, rel=1e-5)
    middle = nodes.crossing_time(x, direction="rising" if sign > 0 else "falling")
    assert middle.value == pytest.approx(1.294039, rel=1e-5)
    assert nodes.overshoot(x).value == pytest.approx(0.163034, rel=1e-4)
    assert nodes.settling_time(x).value == pytest.approx(6.78231, rel=1e-4)


@pytest.mark.parametrize(
    "name", ["transition_duration", "crossing_time", "overshoot", "settling_time"]
)
def test_a_noisy_step_by_monte_carlo(name):
    assert_like_trials(getattr(nodes, name)(step(5e-4, 300)), 0.15)


def test_a_swing_that_only_touches_the_band_is_doubted():
    turn = 0.02 * (np.arange(4000) - 500).clip(0)
    wave = 1 - np.exp(-0.3 * turn) * np.cos(0.954 * turn - 0.3047) / 0.954  # its fourth is 1.92 %
    noisy = signal(wave + np.random.default_rng(0).normal(0, 1e-3, turn.size), 1e-3)
    with pytest.warns(dynflow.DynflowWarning, match="may settle (earlier|later)"):
        nodes.settling_time(noisy)


def test_a_step_is_found_in_the_first_hundredth_of_a_record():
    time = np.arange(20_000) - 60.3
    wave = 1 - np.exp(-time.clip(0) / 12) + 0.01 * np.random.default_rng(0).normal(size=time.size)
    found = nodes.fit_first_order_step(signal(wave, 0.01)).time_constant
    assert found.value == pytest.approx(12, abs=3 * found.u) and found.u < 0.2


def test_the_levels_of_a_noisy_step_are_covered():
    clean, hits = step(None, 2000).value, 0
    for seed in range(100):
        noisy = signal(clean + 0.02 * np.random.default_rng(seed).normal(size=2000), 0.02)
        amplitude = nodes.state_levels(noisy).amplitude
        hits += abs(amplitude.value - 1) <= 2 * amplitude.u
    assert hits >= 88


def test_uneven_times_and_a_level_that_is_not_reached():
    record = series([0, 1, 5, 6], [0, 0, 2, 2], [0.1] * 4)
    assert nodes.crossing_time(record, scalar("500 mV")).value == pytest.approx(2)
    with pytest.raises(DynflowError, match="does not cross"):
        nodes.crossing_time(record, scalar("3 V"))


def half_sine(height, width, interval, u=None, unit="g_n"):
    wave = height * np.sin(np.pi * np.arange(round(width / interval) + 1) * interval / width)
    return signal(np.pad(wave, 20), u, interval=interval, unit=unit)


def test_the_shock_response_spectrum_of_a_half_sine():
    spectrum = nodes.shock_response_spectrum(half_sine(1, 0.011, 1e-5), [10, 100, 1000])
    missed = np.abs(spectrum.value - [0.405175, 1.591395, 1.007559])  # which has six decimals
    assert (missed <= 2 * spectrum.u + 1e-6).all() and spectrum.u.max() < 2e-4
    assert_like_trials(nodes.shock_response_spectrum(half_sine(1, 0.011, 1e-4, 0.01), [10, 100]))


def test_head_injury_clip_and_width_of_a_half_sine():
    x = half_sine(100, 0.01, 1e-5)
    assert nodes.head_injury_criterion(x).value == pytest.approx(414.646, rel=1e-5)
    for unbroken in (False, True):
        assert nodes.clip_level(x, unbroken=unbroken).value == pytest.approx(89.1007, rel=1e-5)
    width = nodes.pulse_width(x, 0.1, "peak")
    assert width.value == pytest.approx(0.01 * (1 - 2 * np.arcsin(0.1) / np.pi), rel=1e-5)
    noisy = half_sine(100, 0.01, 1e-4, 0.2)
    assert_like_trials(nodes.head_injury_criterion(noisy))
    assert_like_trials(nodes.clip_level(noisy), 0.15)


def test_two_pulses_count_in_sum_or_alone():
    x = signal([0, 4, 0, 0, 4, 0], interval=1e-3)
    assert nodes.clip_level(x, 0.001).value == pytest.approx(3)
    assert nodes.clip_level(x, 0.001, unbroken=True).value == pytest.approx(2)


def test_an_ultrasound_burst():
    t = np.arange(-500, 3000) * 1e-9
    wave = np.cos(2 * np.pi * 4e6 * t) * ((t >= 0) & (t < 2.5e-6))
    x = signal(wave, interval=1e-9, unit="MPa")
    assert nodes.pulse_duration(x).value == pytest.approx(2.5e-6, rel=1e-3)
    assert nodes.working_frequency(x).value == pytest.approx(4e6, rel=2e-3)
    index = nodes.mechanical_index(scalar("1 MPa"), scalar("4 MHz"), scalar("50 mm"))
    assert index.value == pytest.approx(0.25059, rel=2e-5)
    noisy = signal(wave[::10], 0.02, interval=1e-8, unit="MPa")
    assert_like_trials(nodes.pulse_duration(noisy))
    assert_like_trials(nodes.working_frequency(noisy))


def test_a_crossing_on_a_flat_stretch_takes_the_mean_slope():
    values = [0, 0.499, 0.501, 0.503, 1, 1]
    x = signal(values, 0.01, correlation="full")
    with np.errstate(all="ignore"):
        assert_like_trials(nodes.crossing_time(x, scalar("0.5 V")), 0.2)


@pytest.mark.parametrize("name", ["butterworth", "bessel"])
@pytest.mark.parametrize(
    ("cutoff", "kind"), [(0.02, "lowpass"), (0.05, "highpass"), ([0.05, 0.2], "bandpass")]
)
def test_filters_agree_with_scipy(name, cutoff, kind):
    options = {"norm": "mag"} if name == "bessel" else {}
    sections = getattr(dsp, name[:6])(8, cutoff, kind, fs=1, output="sos", **options)
    x, node = signal(NOISE + 3), getattr(nodes, name)
    once = dsp.sosfilt(sections, x.value, zi=dsp.sosfilt_zi(sections) * x.value[0])[0]
    assert_allclose(node(x, cutoff, kind, 8).value, once, atol=1e-9)
    twice = dsp.sosfiltfilt(sections, x.value, padlen=2000)
    inner = slice(700, -700)  # scipy leaves the samples at the ends unfiltered
    assert_allclose(node(x, cutoff, kind, 8, zero_phase=True).value[inner], twice[inner], atol=1e-6)


def test_cfc_60_passes_100_hz():
    wave = np.sin(2 * np.pi * 100 * np.arange(5000) / 1e4)
    passed = nodes.cfc_filter(signal(wave, interval=1e-4), 60).value
    assert_allclose(passed[1000:-1000], 0.70725 * wave[1000:-1000], atol=1e-5)


def test_conditioning():
    x = signal(NOISE[:200] + 0.1 * np.arange(200), 0.1, interval=0.5, unit="degC")
    assert_allclose(nodes.detrend(x).value, dsp.detrend(x.value), atol=1e-12)
    assert_allclose(nodes.remove_baseline(x, [0, 2]).value, x.value - x.value[:5].mean())
    assert_allclose(nodes.derivative(x).to("K/s").value, np.gradient(x.value, 0.5), atol=1e-12)
    n = np.arange(2000)
    slow = np.sin(0.05 * n)
    fewer = nodes.decimate(signal(slow + np.sin(2 * n)), 4)
    assert_allclose(fewer.value[30:-30], slow[::4][30:-30], atol=3e-4)
    late = nodes.delay(signal(slow), scalar("2.3 s", 0.01))
    assert_allclose(late.value[50:-50], np.sin(0.05 * (n - 2.3))[50:-50], atol=1e-4)
    assert_allclose(late.u[50:-50], np.abs(5e-4 * np.cos(0.05 * (n - 2.3)))[50:-50], atol=1e-5)


def random_pair(seed):
    random = np.random.default_rng(seed)
    x = random.normal(size=2048)
    y = dsp.lfilter([1, 0.4], [1], x) + 0.5 * random.normal(size=2048)
    return signal(x, interval=0.01), signal(y, 0.5, interval=0.01)


def test_welch_agrees_with_scipy():
    x, y = random_pair(0)
    a, b = (s.value - s.value.mean() for s in (x, y))
    xx, yy, xy = (dsp.csd(*p, 100, nperseg=64, detrend=False)[1] for p in ((a, a), (b, b), (a, b)))
    xx, yy = xx.real, yy.real
    assert_allclose(nodes.power_spectrum(x, 64).value, xx)
    result = nodes.averaged_response(x, y, 64)
    assert_allclose(result.H1.value, (xy / xx)[1:])
    assert_allclose(result.H2.value, (yy / xy.conj())[1:])
    assert_allclose(result.coherence.value, (np.abs(xy) ** 2 / xx / yy)[1:])


def test_the_scatter_of_welch_is_that_of_repeats():
    found = []
    for x, y in map(random_pair, range(60)):
        result = nodes.averaged_response(x, y, 64)
        found.append([nodes.power_spectrum(y, 64), result.H1, result.coherence])
    for results in zip(*found, strict=True):
        spread = np.std([r.value.real for r in results], axis=0, ddof=1)
        stated = np.mean([r.budget["averaging"].real for r in results], axis=0)
        assert np.mean(spread[2:-2] / stated[2:-2]) == pytest.approx(1, abs=0.08)


def test_beats():
    t = np.arange(1000) / 125
    x = signal(100 + 20 * np.sin(2 * np.pi * 1.25 * t), 0.05, interval=0.008, unit="mmHg")
    result = nodes.beats(x)
    assert_allclose([r.value for r in result[3:]], [120, 80, 100])
    assert_allclose(np.diff(result.systolic.time), 0.8)
    assert_like_trials(result.average_mean)


def test_shared_sources_cancel_in_e_n():
    gain = scalar("1 V", 0.5)
    a, b = gain + scalar("1 V", 0.3), gain + scalar("0 V", 0.4)
    assert nodes.normalized_error(a, b).E_n.value == pytest.approx(1)


def test_a_spectrum_above_a_quarter_of_the_rate_is_doubted():
    with pytest.warns(DynflowWarning, match="hardly resolve"):
        nodes.shock_response_spectrum(half_sine(1, 0.011, 1e-3), [300])


def test_the_mean_of_a_beat_counts_that_noise_moves_its_onset():
    phase = np.arange(2500) % 200 / 200
    clean = 80 + 40 * np.exp(-(((phase - 0.3) / 0.15) ** 2)) + 8 * np.cos(2 * np.pi * (phase - 0.4))
    noisy = clean + np.random.default_rng(0).normal(0, 0.3, clean.size)
    means = nodes.beats(signal(noisy, 0.3, interval=0.004, unit="mmHg")).mean
    errors = (means.value - clean[:200].mean()) / means.u
    assert 0.3 < np.sqrt(np.mean(errors**2)) < 1.3


def test_a_finely_sampled_pulse_has_the_same_head_injury_criterion():
    pulse = 80.0 * (np.abs(np.arange(30_000) - 9000) <= 3617)
    found = nodes.head_injury_criterion(signal(pulse, interval=1e-6, unit="g_n"))
    assert found.value == pytest.approx(80**2.5 * 7234e-6, rel=1e-9)
