"""The parameters of an ultrasound pulse, after IEC 62127-1 and IEC 62359."""

from __future__ import annotations

import numpy as np

from dynflow import DynflowError, Scalar, Signal, algebra, node, warn
from dynflow.algebra import Array, UncertainArray

from .pulses import stretch_of_pulse

_QUIET = "The noise of a long, quiet stretch passed for part of the pulse."
_NEGLIGIBLE = 1e-4  # of the energy
_FINEST = 2**15  # samples, to which a short record is padded


def _gated(pressure: Signal) -> tuple[UncertainArray, Array]:
    """The stretch that holds the pulse, and the variance of its noise."""
    noise = algebra.noise_variance(pressure.data)
    if (stretch := stretch_of_pulse(pressure.value, noise)) is None:
        warn(
            "no pulse stands out of the noise, so the result says little. Average several records, "
            "or cut the record to the pulse with `trim_or_pad`."
        )
    if stretch is None or stretch == slice(0, len(pressure)):
        return pressure.data, noise
    return pressure.data[stretch], noise[stretch]


@node(corrections={2: f"{_QUIET} An estimated noise was taken as exact."})
def pulse_duration(pressure: Signal) -> Scalar:
    """t_d = 1.25 (t₉₀ − t₁₀), where E(t) = ∫ p² dt reaches 10 % and 90 % of its final value.

    The power of the noise is taken out of p², as far as E still grows without it. E is
    flat where p is 0, so the times can jump; the source `crossing_choice` counts that. If the
    noise is estimated, `squared_error` is the uncertainty of its power.

    It assumes that the pulse stands out of the noise, and warns otherwise. Where the noise has over
    1 % of the record's energy, only the stretch around the pulse is used: from the first to the
    last burst with twice the noise's power, and as far again on either side.

    Reference: after IEC 62127-1.
    """
    data, noise = _gated(pressure)
    p = data.value
    noise = noise * min(1, 0.9 * (p @ p) / (noise.sum() or 1))
    # The tangent of p², since the square of a trial's own errors would fill the pauses.
    squares = algebra.window(2 * p * data - (p**2 + noise), -1, p.size + 1)
    energy = algebra.lfilter([1], [1, -1], squares)
    dof = min((s.dof for s in data.sources.values() if s.role == "noise"), default=np.inf)
    unknown = np.append(0, np.cumsum(noise)) * np.sqrt(2 / dof)
    if unknown[-1] > _NEGLIGIBLE * energy.value[-1]:
        energy = algebra.with_shapes(energy, "squared_error", unknown)
    if energy.value[-1] <= 0:
        return Scalar(0 * energy[-1], "s")
    early, late = (algebra.crossing(energy - part * energy[-1]) for part in (0.1, 0.9))
    samples = algebra.with_true_spread(late - early, "crossing_choice", energy, _rise_of)
    return Scalar(1.25 * pressure.interval * samples, "s")


def _rise_of(energies: Array) -> Array:
    """From 10 % to 90 % of each row, in samples."""
    rows, places = np.arange(len(energies)), []
    for part in (0.1, 0.9):
        above = energies - part * energies[:, -1:]
        at = (above >= 0).argmax(axis=1)
        places.append(at - above[rows, at] / (above[rows, at] - above[rows, at - 1]))
    return np.asarray(places[1] - places[0])


@node(corrections={2: _QUIET})
def working_frequency(pressure: Signal) -> Scalar:
    """f_awf = (f₁ + f₂)/2, from the edges at which |P(f)| is 3 dB under its peak.

    The edges nearest to the peak are taken. If the spectrum does not fall so far, its end counts.
    It assumes what `pulse_duration` does, and uses the same stretch of the record.

    Reference: after IEC 62127-1.
    """
    data = _gated(pressure - Scalar(pressure.data.mean(), pressure.unit))[0]
    length = max(data.size, min(16 * data.size, _FINEST))
    size = abs(algebra.rfft(algebra.window(data, 0, length)))
    top = int(size.value.argmax())
    above = algebra.concatenate(-1e-9, size / (size.max() + 1e-300) - 0.5**0.5, -1e-9)
    if above.value[top + 1] < 0:
        return Scalar(0 * size[0], "Hz")
    lower = algebra.crossing(above[: top + 2], last=True)
    upper = algebra.crossing(-above[top + 1 :]) + top + 1
    return Scalar(((lower + upper) / 2 - 1) / (length * pressure.interval), "Hz")


@node
def mechanical_index(rarefaction: Scalar, frequency: Scalar, depth: Scalar) -> Scalar:
    """MI = p_r · 10^(−0.3 f z/20) / √f, with p_r in MPa, f in MHz and z in cm.

    The standard takes it at the depth of the largest derated pulse intensity integral.

    Reference: after IEC 62359.

    Args:
        rarefaction: The peak rarefactional pressure in water, which is positive.
        frequency: The working frequency.
    """
    f, z = frequency.to("MHz").data, depth.to("cm").data
    if min(f.value[0], rarefaction.value) <= 0 or z.value[0] < 0:
        raise DynflowError(
            "the pressure and the frequency must be positive, and the depth not negative"
        )
    derating = algebra.exp(f * z * (-0.3 / 20 * np.log(10)))
    return Scalar(rarefaction.to("MPa").data * derating / f**0.5, "1")
