"""Arguments for every node. Add to a node's list; the earlier ones have recorded numbers."""

from functools import cache

import numpy as np
from builders import analog, digital, model, scalar, series, signal, signal_set, spectrum
from laboratory_examples import laboratory_examples
from simulations import second_order

import dynflow
from dynflow import nodes


@cache
def examples():
    n = np.arange(48)
    wave = (
        1
        + np.exp(-(((n - 20.3) / 4) ** 2)) * np.cos(n - 20)
        + 0.1 * np.random.default_rng(0).normal(size=48)
    )
    x, y = signal(wave, 1e-3, start=2), signal(wave[::-1] + 1, "0.1 %", start=2, correlation="full")
    f = np.fft.rfftfreq(48)
    bins, other = nodes.dft(x), nodes.dft(signal(wave**2, 1e-3))
    response = spectrum(f, second_order(f, 2, 0.3, 0.2), 1e-3, unit="V/Pa")
    delayed = spectrum(f, response.value * np.exp(-0.8j * f), 1e-3)
    fir, iir = digital([0.5, 0.3, 0.1], u=1e-3, delay=1), digital([0.2, 0.1], [1, -0.9, 0.3], 1e-3)
    sensor, smooth = (
        model(2, 0.3, 0.1, [0.01, 0.002, 1e-4], "V/Pa"),
        nodes.kaiser_lowpass(0.2, interval=1),
    )
    third_order = analog([0.5, 0.1], [1, 0.9, 0.5, 0.1], [1e-3] * 5)
    flags = bins.with_data(dynflow.algebra.UncertainArray(n[:25] % 3 == 1), "1")
    uneven = series(np.sqrt(n) * 5, wave, np.full(48, 1e-3))
    tones = [np.sin(2 * np.pi * k * n / 48 + 0.3) for k in (3, 5, 8)]
    drives = [tones[0] * level + 0.1 * tones[1] * level**2 for level in (1, 2, 3, 4)]
    timed = {"length": 48, "interval": 1}
    alone = "maximum minimum mean remove_mean squared_integral rms peak_time integrate running_mean"
    return laboratory_examples(x, y, bins, response, sensor, uneven) | {
        **{name: [{"signal": x}] for name in alone.split()},
        **{
            name: [{"a": x, "b": y}, {"a": scalar("2 V", 0.01), "b": bins}]
            for name in ("add", "subtract", "multiply", "divide")
        },
        **{name: [{"a": x}, {"a": bins}] for name in ("negate", "estimate")},
        **{
            name: [{"spectrum": bins}]
            for name in ("idft", "amplitude", "to_amplitude_phase", "flag_noise")
        },
        **{name: [{"spectrum": bins, "flags": flags}] for name in ("zero_bins", "select_bins")},
        **{
            name: [{"analog": third_order, "like": x}] for name in ("bilinear", "impulse_invariant")
        },
        **{name: [{"filter": iir}] for name in ("filter_response", "group_delay", "is_stable")},
        **{
            name: [{**timed, "centre": 9, "width": 3}] for name in ("gaussian_pulse", "shock_pulse")
        },
        **{name: [{"signal": x, "wavelet": "db2"}] for name in ("dwt", "wavelet_decompose")},
        "decorrelate": [{"a": x}, {"a": bins}],
        "power": [{"a": x, "exponent": -1.5}],
        "convert": [{"a": x, "unit": "mV"}],
        "dft": [{"signal": x, "length": 65, "window": "hann", "band": [0.1, 0.4]}],
        "dft_amplitude_phase": [{"signal": x}],
        "dft_frequencies": [timed],
        "to_real_imag": [{"polar": nodes.to_amplitude_phase(bins)}],
        "deconvolve": [{"spectrum": bins, "response": response}],
        "transfer_function": [{"excitation": bins, "response": other, "flags": flags}],
        "apply_window": [{"a": bins, "window": "tukey"}],
        "select_band": [{"spectrum": response, "band": [0.1, 0.3]}],
        "interpolate_spectrum": [{"spectrum": response, "like": nodes.dft(x, 64), "kind": "cubic"}],
        "minimum_phase": [{"spectrum": response}],
        "lowpass": [{"spectrum": bins, "cutoff": 0.2}],
        "regularization_error": [{"signal": x, "unfiltered": bins, "cutoff": 0.2}],
        "lowpass_error": [{"signal": x, "unfiltered": bins, "cutoff": 0.2}],
        "zeroed_bins_error": [
            {"signal": x * scalar("1 V/Pa"), "spectrum": bins, "transfer": response, "flags": flags}
        ],
        "inverse_filter_error": [
            {
                "signal": x,
                "measured": x,
                "model": model(1, 0.3, 0.1, [0, 0, 0], "1"),
                "inverse": fir,
                "lowpass": smooth,
            }
        ],
        "discretization_error": [
            {
                "signal": x,
                "excitation": x,
                "model": model(1, 0.3, 0.1, [0, 0, 0], "1"),
                "filter": iir,
            }
        ],
        "apply_filter": [
            {"signal": x, "filter": filter, "startup": startup, "error_bound": scalar("1 mV")}
            for filter in (fir, iir)
            for startup in ("steady", "rest", "drop")
        ],
        "undo_delay": [{"signal": x, "filter": fir}],
        "convolve": [{"a": x, "b": signal([1, 2, 3], 1e-3), "mode": m} for m in ("same", "mirror")],
        "savitzky_golay": [{"signal": x, "window": 7, "order": 3, "derivative": 1}],
        "shift": [{"signal": x, "samples": 5}],
        "trim_or_pad": [{"signal": x, "span": [0, 30]}],
        "pick_signal": [{"signals": signal_set(tones, 1e-3), "number": 2}],
        "stabilize": [{"filter": digital([1], [1, -2.5, 1])}],
        "cascade": [{"first": fir, "second": iir}],
        "design_fir": [
            {"response": response, "order": 8, "reciprocal": True, "like": x, "lowpass": smooth}
        ],
        "design_iir": [
            {"response": response, "zeros": 2, "poles": 2, "interval": 1, "reciprocal": r}
            for r in (False, True)
        ],
        "kaiser_lowpass": [{"cutoff": 0.2, "like": x}],
        "system_response": [{"signal": x, "system": system} for system in (sensor, third_order)],
        "state_space_response": [{"signal": x, "state": [[-0.3]], "input": [1], "output": [2]}],
        "second_order_response": [{"model": sensor, "like": bins}],
        "second_order_amplitude_phase": [{"model": sensor, "frequencies": [0.05, 0.2]}],
        "second_order_filter": [{"model": sensor}],
        "fit_second_order": [
            *({"response": response, "weights": w} for w in ("uncertainty", "covariance", "none")),
            {"response": delayed, "fit_delay": True},
        ],
        "measured_response": [
            {
                "response": delayed,
                "fitted": response / scalar("1 V/Pa"),
                "delay": scalar("0.1 s", 0.01),
                "misfit": m,
            }
            for m in (False, True)
        ],
        "fit_sine": [
            {"signal": signal(tones[1] + 0.1 * wave, 1e-3), "frequency": f} for f in (5 / 48, None)
        ],
        "sine_response": [
            {
                "reference": signal_set(tones, 1e-3),
                "device": signal_set([2 * np.roll(tone, 1) for tone in tones], 1e-3),
                "frequencies": [3 / 48, 5 / 48, 8 / 48],
            }
        ],
        "peak_dependent_transfer": [
            {
                "reference": signal_set([np.roll(d, 1) * (1 + d.max() / 9) for d in drives], 1e-3),
                "sensor": signal_set(drives, 1e-3),
                "signal": signal(2.5 * tones[0] + 0.6 * tones[1], 1e-3),
            }
        ],
        "compare": [{"predicted": x, "measured": signal(wave + 0.002 * tones[0], 1e-3, start=2)}],
        "interpolate": [{"samples": uneven, "times": [1, 7.5, 30], "kind": "cubic"}],
        "resample": [{"samples": uneven, "interval": 0.7}],
        "inverse_dwt": [{"approximation": x, "detail": y, "wavelet": "db2"}],
        "wavelet_reconstruct": [{"bands": nodes.wavelet_decompose(x, "db2"), "omit": 1}],
        "rectangle": [{**timed, "span": [3, 9]}],
        "square_pulses": [timed],
        "sine": [{**timed, "frequency": 0.1}],
        "multi_sine": [{**timed, "frequencies": [0.1], "amplitudes": [2]}],
        "white_noise": [{"u": 1, "seed": 1, "like": x}],
        "power_law_noise": [{"u": 1, "seed": 1, "colour": "pink", **timed}],
        "arma_noise": [{"u": 1, "seed": 1, "ar": [0.5], **timed}],
    }
