"""Arguments for the nodes that fit models and give the quantities of a certificate."""

import numpy as np
from builders import scalar, series, signal, spectrum
from scipy import signal as dsp
from simulations import second_order


def laboratory_examples(x, y, bins, response, sensor, uneven):
    random, n = np.random.default_rng(3), np.arange(120)
    noise = 1e-6 * random.normal(size=120)
    since = (n - 20.3).clip(0)
    ringing = np.exp(-0.12 * since) * (np.cos(0.4 * since) + 0.3 * np.sin(0.4 * since))
    step = signal(3 - 2 * ringing + noise, 1e-6)
    slow = series(n + 0.3 * np.sin(n), 2 - np.exp(-since / 9) + noise, np.full(120, 1e-3))
    pulse = signal(np.tanh(n / 3 - 10) - np.tanh(n / 4 - 15) + noise, 1e-6)
    shock = signal(80 * np.exp(-(((n - 50.3) / 20) ** 2)), 1e-3, interval=2e-4, unit="g_n")
    burst = np.exp(-(((n - 60.2) / 15) ** 2)) * np.sin(0.7 * n)
    sound = signal(burst, 1e-7, interval=2e-8, unit="MPa")
    drive = random.normal(size=400)
    gain = {"u": "0.1 %", "correlation": "full"}
    driven = signal(dsp.lfilter([1, 0.5], [1], drive) + 0.1 * random.normal(size=400), **gain)
    f = np.linspace(0.15, 0.25, 30)
    k = scalar("0.2 1/s^2", 1e-3)
    features = [
        "state_levels",
        "crossing_time",
        "transition_duration",
        "overshoot",
        "settling_time",
    ]
    return {
        **{name: [{"record": step}] for name in features},
        **{name: [{"signal": x}] for name in ("absolute_peak", "derivative")},
        **{name: [{"pressure": sound}] for name in ("pulse_duration", "working_frequency")},
        **{
            name: [
                {"signal": x, "cutoff": 0.1, "order": 5},
                {"signal": x, "cutoff": [0.05, 0.2], "zero_phase": True},
            ]
            for name in ("butterworth", "bessel")
        },
        "cfc_filter": [{"signal": shock * (np.abs(n - 50) < 30), "cfc": 180}],
        "detrend": [{"record": x}, {"record": uneven, "degree": 2}],
        "remove_baseline": [{"record": x, "window": [2, 9]}],
        "decimate": [{"signal": step, "factor": 2}],
        "delay": [{"signal": x, "by": scalar("1.3 s", 0.01)}],
        "pulse_width": [
            {"record": pulse},
            {
                "record": shock,
                "level": 0.1,
                "of": "peak",
                "initial": [0, 1e-3],
                "final": [0.009, 0.011],
            },
        ],
        "shock_response_spectrum": [{"signal": shock, "frequencies": [20, 100]}],
        "head_injury_criterion": [{"acceleration": shock}],
        "clip_level": [{"signal": shock, "unbroken": u} for u in (False, True)],
        "beats": [
            {"pressure": signal(100 + 20 * np.sin(n / 3.1), 1e-3, interval=0.05, unit="mmHg")}
        ],
        "mechanical_index": [
            {
                "rarefaction": scalar("1 MPa", 0.01),
                "frequency": scalar("4 MHz", 0.01),
                "depth": scalar("5 cm", 0.01),
            }
        ],
        "power_spectrum": [{"signal": signal(drive, **gain), "segment": 16}],
        "averaged_response": [
            {"excitation": signal(drive, **gain), "response": driven, "segment": 16}
        ],
        "normalized_error": [{"a": scalar("1 V", 0.1), "b": scalar("900 mV", 100)}],
        "formula": [
            {"formula": "a*exp(-t/tau) + sqrt(a*b)", "a": x, "b": y, "tau": scalar("20 s", 0.1)},
            {"formula": "h/(1 + 1j*f*tau)", "h": response, "tau": scalar("2 s", 0.01)},
        ],
        "fit": [
            {
                "data": signal(2 * np.exp(-n / 30) + 1e3 * noise, 1e-3),
                "formula": "a*exp(-t/tau)",
                "start": {"a": "1 V", "tau": "10 s"},
                "weights": "none",
            }
        ],
        "fit_first_order_step": [{"record": signal(slow.value, 1e-3)}],
        "fit_second_order_step": [{"record": step, "applied": scalar("2 Pa", 0.01)}],
        "fit_ring_down": [{"record": step, "gain": scalar("2 V/Pa", 0.01), "window": [22, 80]}],
        "fit_mode": [{"response": spectrum(f, second_order(f, 2, 0.05, 0.2) + 0.3, 1e-3)}],
        "state_space": [
            {
                "state": [[0, 1], ["-k", -0.1]],
                "input": [[0, 0], [1, 2]],
                "output": [[1, 0], ["k", 1]],
                "inputs": ["first", "second"],
                "outputs": ["position", "sum"],
                "units": ["m", "mm"],
                "first": x,
                "second": y,
                "k": k,
            }
        ],
        "undo_cross_sensitivity": [
            {
                "x": x,
                "y": y,
                "z": x * 2,
                "sensitivity": [["s", "c", 0], [0, "s", "c"], ["c", 0, "2*s"]],
                "s": scalar("2 mV/Pa", 0.01),
                "c": scalar("0.1 mV/Pa", 0.01),
            }
        ],
        "resultant": [{"x": x, "y": y, "z": x * 2}],
        "first_order_model": [
            {
                "time_constant": scalar("2 ms", 0.01),
                "height": scalar("2 V", 0.01),
                "applied": scalar("5 K", 0.02),
                "fitted": step,
            }
        ],
        "sensor_chain": [{"sensor": sensor, "cable": response, "gain": scalar("2 V/V", 0.01)}],
        "sensor_response": [{"sensor": s, "like": bins} for s in (sensor, response)],
        "static_sensitivity": [{"sensor": s} for s in (sensor, response)],
        "motion": [{"acceleration": x, "centred": centred} for centred in (False, True)],
        "direct_response": [{"excitation": x, "response": y}],
        "static_error": [
            {
                "measured": x,
                "sensor": sensor,
                "response": sensor.response(bins.frequency),
                "peak": x[3] / sensor.S0,
            }
        ],
        "choose_cutoff": [{"measured": step, "sensor": sensor}],
    }
