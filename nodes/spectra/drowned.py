"""The bins that a division by almost nothing has drowned in noise."""

from __future__ import annotations

import numpy as np

from dynflow.algebra import Array

_PLAIN = 100  # times its noise, from which a bin is signal whatever was not stated


def taming(bins: Array, variance: Array, length: int) -> Array:
    """For each bin of a whole DFT, a factor that is under 1 if the bin is drowned.

    It is drowned if an octave of noise like its own would exceed the whole signal, and the factor
    brings it down to that.
    """
    root = np.sqrt(variance)
    octave = 2 / length * root * np.sqrt(np.arange(bins.size))
    size = 2 / length * np.abs(bins[np.abs(bins) > _PLAIN * root]).sum() + 1e-300
    if octave.max() > size:  # a short event need not stand out in any one bin
        recorded = np.divide(bins, root, out=np.zeros_like(bins), where=root > 0)
        weights = np.abs(recorded) ** 4 + 1e-300 * (root > 0)
        usual = np.exp(np.average(np.log(np.where(root > 0, root, 1)), weights=weights))
        size = max(size, float(np.ptp(np.fft.irfft(recorded, length))) * usual)
    return np.asarray(np.divide(size, octave, out=np.ones(bins.size), where=octave > size))
