"""What each linear map makes of a form. Every rule is exact, or raises NoClosedFormError."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..primitives.base import Array, LinearMap
from ..primitives.convolution import Convolve
from ..primitives.elementwise import Conjugate, RealPart, Scale
from ..primitives.fourier import Irfft, RealEnds, Rfft, bin_weights, irfft, real_bins, rfft
from ..primitives.indexing import Window
from ..primitives.matrix import Diagonals, Sparse
from ..primitives.noise import Stationary
from ..primitives.recursion import Recur
from .banded import Banded
from .bands import variance_after_irfft
from .cores import Diagonal, Harmonics, Kernel, NoClosedFormError, Transform, conjugate, same
from .forms import Form, Matrix, Term, Terms, Variances, banded
from .segment import Segment

_ONE = np.ones(1)
_ROUNDING = 1e-14


def apply(step: LinearMap, form: Form) -> Form:
    if isinstance(form, Terms):
        with suppress(NoClosedFormError):
            return _on_terms(step, form)
    match step, form:
        case Rfft(length), Terms() | Matrix():
            return Banded(form, length, _ONE)
        case Scale(factor), Banded():
            return replace(form, gain=form.gain * factor)
        case Irfft(length), Banded() if length == form.length:
            return form.after_irfft()
        case Irfft(length), Matrix():
            power = variance_after_irfft(form.entries, length)
            return Variances(power, power, np.broadcast_to(power.max(), length))
        case Scale() | Window(), Banded() | Variances():
            return _on_variances(step, Variances(*form.moments(True)))
    return _on_matrix(step, form)


def _on_variances(step: Scale | Window, form: Variances) -> Variances:
    if isinstance(step, Window):
        return Variances(*map(step.forward, (form.power, form.pseudo, form.magnitude)))
    size = np.abs(step.factor) ** 2
    return Variances(form.power * size, form.pseudo * step.factor**2, form.magnitude * size)


def _on_terms(step: LinearMap, form: Terms) -> Terms:
    def each(rule: Callable[[Term], Term], rows: int | None = None) -> Terms:
        return form.with_terms([rule(term) for term in form.terms], rows)

    match step:
        case Scale(factor):
            return each(
                lambda term: Term(
                    factor if term.weight is _ONE else term.weight * factor, term.core
                )
            )
        case Conjugate():
            return each(_conjugate)
        case RealPart():
            return form.with_terms([part for term in form.terms for part in _real_part(term)])
        case RealEnds():
            return form.with_terms([p for t in form.terms for p in _real_at(step.ends, t, form)])
        case Window():
            return each(lambda term: _window(step, term), step.length)
        case Convolve():
            return each(lambda term: _convolve(step, term, form), step.length)
        case Recur():
            taps = step.impulse_response(form.rows)
            return _on_terms(Convolve(taps, form.rows, 0, form.rows), form)
        case Rfft(length):
            return each(lambda term: _rfft(length, term, form), length // 2 + 1)
        case Irfft(length):
            return form.with_terms([_irfft(length, t, form) for t in _significant(form)], length)
        case Diagonals(weights) if _is_identity(form):
            rows = weights.shape[1]
            terms = [Term(weight, Diagonal(c * rows)) for c, weight in enumerate(weights)]
            return form.with_terms(terms, rows)
        case Stationary(autocovariance) if _is_identity(form):
            size = autocovariance.size
            return replace(form, rows=size, columns=size, colour=autocovariance)
    raise NoClosedFormError


def _on_matrix(step: LinearMap, form: Form) -> Matrix:
    if not isinstance(step, Scale | Conjugate | RealPart | RealEnds | Window | Convolve | Sparse):
        raise NoClosedFormError
    matrix = form.as_matrix()
    rows = matrix.entries.shape[0]
    match step:
        case Scale(factor):
            entries = matrix.entries.tocsr()
            factors = np.broadcast_to(factor, rows).astype(np.result_type(factor, entries.data))
            scaled = factors.repeat(np.diff(entries.indptr))
            scaled *= entries.data
            return matrix.with_data(scaled)
        case RealEnds():
            entries = matrix.entries.tocsr()
            data = entries.data.copy()
            for row in np.mod(step.ends, rows):
                span = slice(*entries.indptr[row : row + 2])
                data[span] = data[span].real
            return matrix.with_data(data)
        case Conjugate():
            return Matrix(matrix.entries.conj())
        case RealPart():
            return Matrix(matrix.entries.real)
        case Window(_, start, length):
            return matrix.after(banded(Segment(_ONE, -start), length, rows))
        case Convolve(taps, _, start, length):
            return matrix.after(banded(Segment(taps, -start), length, rows))
        case Sparse():
            return matrix.after(step.matrix)


def _is_identity(form: Terms) -> bool:
    if len(form.terms) != 1 or form.rows != form.columns or form.colour is not None:
        return False
    weight, core = form.terms[0]
    return core == Diagonal(0) and np.array_equal(weight, _ONE)


def _conjugate(term: Term) -> Term:
    return Term(term.weight.conj(), conjugate(term.core))


def _real_part(term: Term) -> list[Term]:
    if not isinstance(term.core, Transform):
        return [Term(term.weight.real, term.core)]
    half = Term(term.weight / 2, term.core)
    return [half, _conjugate(half)]


def _real_at(rows: list[int], term: Term, form: Terms) -> list[Term]:
    picked = np.zeros(form.rows, bool)
    picked[rows] = True
    others = Term(term.weight * ~picked, term.core)
    return [others, *_real_part(Term(term.weight * picked, term.core))]


def _window(step: Window, term: Term) -> Term:
    weight = term.weight
    if weight.size > 1 or step.start < 0 or step.start + step.length > step.size:
        weight = step.forward(np.broadcast_to(weight, step.size))
    return Term(weight, term.core.advanced(step.start))


def _real_weights(term: Term, form: Terms) -> Segment:
    if np.iscomplexobj(term.weight):
        raise NoClosedFormError
    return form.weights(term)


def _is_uncut(kernel: Kernel, weights: Segment, start: int, stop: int) -> bool:
    """Whether rows start … stop − 1 hold the kernel's whole output there, evenly weighted."""
    start = max(start, kernel.taps.start + kernel.amplitude.start)
    stop = min(stop, kernel.taps.stop + kernel.amplitude.stop - 1)
    return weights.is_constant and weights.start <= start and stop <= weights.stop


def _convolve(step: Convolve, term: Term, form: Terms) -> Term:
    weights, core = _real_weights(term, form), term.core
    taps = Segment(step.taps, -step.start).trimmed()
    if isinstance(core, Diagonal):
        return Term(_ONE, Kernel(taps.moved(-core.offset), weights.moved(core.offset)))
    if isinstance(core, Kernel) and _is_uncut(
        core, weights, 1 - taps.stop, step.length - taps.start
    ):
        start = max(core.taps.start + taps.start, 1 - core.amplitude.stop)
        stop = min(core.taps.stop + taps.stop - 1, step.length - core.amplitude.start)
        both = Segment(core.taps.convolved(taps, start, max(stop - start, 1)), start)
        return Term(weights.values[:1], Kernel(both, core.amplitude))
    raise NoClosedFormError


def _rfft(length: int, term: Term, form: Terms) -> Term:
    weights, core = _real_weights(term, form), term.core
    if isinstance(core, Diagonal):
        gain = _advance(core.offset, length)
        return Term(gain, Transform(weights.moved(core.offset), length))
    whole = weights.is_constant and weights.size == length
    if isinstance(core, Harmonics) and whole and (core.length, core.first_sample) == (length, 0):
        change = core.change.read(0, length // 2 + 1) / bin_weights(length)
        return Term(weights.values[0] * _real_ends(change, length), Diagonal(core.offset))
    if not isinstance(core, Kernel):
        raise NoClosedFormError
    if core.period == length and whole:
        taps = core.taps.within(core.taps.start, core.taps.start + length)
    elif _is_uncut(core, weights, -(2**62), 2**62):
        taps = core.taps
    else:
        raise NoClosedFormError
    gain = weights.values[0] * rfft(taps.folded(length), length)
    return Term(gain, Transform(core.amplitude, length))


def _advance(samples: int, length: int) -> Array:
    if samples == 0:
        return _ONE
    return np.exp(2j * np.pi * (np.arange(length // 2 + 1) * samples % length) / length)


def _real_ends(bins: Array, length: int) -> Array:
    bins[real_bins(length)] = bins[real_bins(length)].real
    return bins


def _significant(form: Terms) -> list[Term]:
    """Without the mirrored terms that are mere rounding, as after amplitude and phase and back."""
    kept = []
    for term in form.terms:
        core = term.core
        if isinstance(core, Transform) and core.sign < 0:
            twin = conjugate(core)
            twins = (t.weight for t in form.terms if same(t.core, twin))
            if (np.abs(term.weight) <= _ROUNDING * np.abs(next(twins, np.zeros(1)))).all():
                continue
        kept.append(term)
    return kept


def _irfft(length: int, term: Term, form: Terms) -> Term:
    weight, core = np.broadcast_to(term.weight, form.rows), term.core
    if isinstance(core, Diagonal):
        change = Segment(weight * bin_weights(length)).trimmed()
        return Term(_ONE, Harmonics(change, core.offset, length))
    if isinstance(core, Transform) and (core.length, core.first_bin, core.sign) == (length, 0, 1):
        start, size = 1 - core.amplitude.stop, length + core.amplitude.size - 1
        taps = np.resize(np.roll(irfft(weight, length), -start), size)
        return Term(_ONE, Kernel(Segment(taps, start), core.amplitude, length))
    raise NoClosedFormError
