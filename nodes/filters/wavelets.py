"""The discrete wavelet transform. Beyond its ends, a record is taken to hold its end values."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from dynflow import DynflowError, Length, Record, Signal, WaveletBands, algebra, node
from dynflow.algebra import UncertainArray

from ..common import require_same_interval


class Bands(NamedTuple):
    approximation: Signal
    detail: Signal


def _bank(name: str) -> Any:
    import pywt

    if name not in pywt.wavelist(kind="discrete"):
        raise DynflowError(f"'{name}' is no discrete wavelet of PyWavelets. Try haar, db4 or sym5.")
    return pywt.Wavelet(name)


def _analysed(x: UncertainArray, taps: list[float]) -> UncertainArray:
    from scipy import sparse

    count = (x.size + len(taps) - 1) // 2
    rows, k = np.indices((count, len(taps))).reshape(2, -1)
    places = rows, (2 * rows + 1 - k).clip(0, x.size - 1)
    return algebra.matmul(sparse.coo_array((np.array(taps)[k], places), (count, x.size)), x)


def _synthesised(c: UncertainArray, taps: list[float], length: int) -> UncertainArray:
    from scipy import sparse

    columns, k = np.indices((c.size, len(taps))).reshape(2, -1)
    rows = 2 * columns + k + 2 - len(taps)
    kept = (rows >= 0) & (rows < length)
    entries = np.array(taps)[k[kept]], (rows[kept], columns[kept])
    return algebra.matmul(sparse.coo_array(entries, (length, c.size)), c)


def _lead(bank: Any) -> float:
    """By how many samples the middle of the first coefficient's window precedes the record."""
    return float((bank.dec_len - 3) / 2)


@node
def dwt(signal: Signal, wavelet: str) -> Bands:
    """One level of the wavelet transform: c[i] = Σ h[k] x[2i + 1 − k], for both filters h.

    Reference: Mallat's filter bank, with the filters of PyWavelets and its mode `constant`.

    Args:
        wavelet: A name such as haar, db4 or sym5.
    """
    bank = _bank(wavelet)
    start = signal.start - _lead(bank) * signal.interval
    halves = (_analysed(signal.data, taps) for taps in (bank.dec_lo, bank.dec_hi))
    return Bands(*(Signal(c, signal.unit, 2 * signal.interval, start) for c in halves))


@node(pydynamic="inv_dwt")
def inverse_dwt(
    approximation: Signal, detail: Signal, wavelet: str, length: Length | None = None
) -> Signal:
    """The inverse of `dwt`: x[n] = Σ a[i] g₀[n − 2i + L − 2] + Σ d[i] g₁[n − 2i + L − 2].

    Reference: Mallat's filter bank, with the filters of PyWavelets.

    Args:
        length: Of the original signal. By default it is taken to be even.
    """
    bank, interval = _bank(wavelet), approximation.interval / 2
    require_same_interval(approximation.interval, detail.interval, "the two bands")
    most = 2 * len(detail) - bank.rec_len + 2
    if len(approximation) != len(detail) or not 0 < (length or most) <= most:
        raise DynflowError("the bands and `length` do not fit each other or this wavelet")
    x = _synthesised(approximation.data, bank.rec_lo, length or most)
    x = x + _synthesised(detail.to(approximation.unit).data, bank.rec_hi, length or most)
    return Signal(x, approximation.unit, interval, approximation.start + _lead(bank) * interval)


def _record(signal: Signal) -> Record:
    return Record(len(signal), len(signal), signal.interval, signal.start)


@node(pydynamic="wave_dec")
def wavelet_decompose(signal: Signal, wavelet: str, levels: Length | None = None) -> WaveletBands:
    """Apply `dwt` again and again to the approximation: x → (a_n, d_n, …, d_1).

    Reference: Mallat's filter bank, with the filters of PyWavelets and its mode `constant`.

    Args:
        levels: By default the most, ⌊log₂(N / (L − 1))⌋ for filters of L taps.
    """
    most = int(np.log2(len(signal) / (_bank(wavelet).dec_len - 1)))
    if not 1 <= (levels or most) <= most:
        raise DynflowError(
            f"{len(signal)} samples allow at most {max(most, 0)} levels of {wavelet}"
        )
    bands = [signal]
    for _ in range(levels or most):
        bands[:1] = dwt(bands[0], wavelet)
    data = algebra.concatenate(*(band.data for band in bands))
    return WaveletBands(data, signal.unit, tuple(map(_record, bands)), wavelet, _record(signal))


@node(pydynamic="wave_rec")
def wavelet_reconstruct(bands: WaveletBands, omit: Length | None = None) -> Signal:
    """The inverse of `wavelet_decompose`: (a_n, d_n, …, d_1) → x.

    Reference: Mallat's filter bank, with the filters of PyWavelets.

    Args:
        omit: Leave out so many of the finest details, to smooth the signal.
    """
    signal, *details = bands.signals
    lengths = [*(len(detail) for detail in details[1:]), bands.original.samples]
    for index, (detail, length) in enumerate(zip(details, lengths, strict=True)):
        is_omitted = index >= len(details) - (omit or 0)
        signal = inverse_dwt(signal, detail * 0 if is_omitted else detail, bands.wavelet, length)
    result = Signal(signal.data, bands.unit, bands.original.interval, bands.original.start)
    top = 0.5 / result.interval / 2 ** min(omit or 0, len(details))  # each level halves the band
    return result.with_passband((0, top) if omit else None)
