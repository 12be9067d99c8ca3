"""An input with all its sources, each under the identity that says what it shares."""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .. import units
from ..algebra import Array, UncertainArray, concatenate, factors
from ..algebra.history import set_origin
from ..algebra.primitives.matrix import Diagonals
from ..algebra.sources import Source
from ..definition.input_model import Input
from ..errors import Code, DynflowError, collect_warnings, warn
from ..quantities import AmplitudePhase, Quantity, Scalar, Spectrum
from .data_files import DataFiles, about
from .fading import along_axis
from .identities import Identities
from .poles import PolesAndZeros
from .readout import Readout, read_values
from .repeats import Repeats, is_in_scatter
from .statements import Effect, Subject


class EntryError(DynflowError):
    """A fault in an entry under `uncertainty:`. The message starts with its `subject`."""

    subject: str = ""


@dataclass(frozen=True)
class Loaded:
    """`settings` are the keys that, laid over the input's own, leave nothing to detect."""

    quantity: Quantity
    settings: dict[str, Any] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)


class Conventions:
    """How statements become sources. A request may bring its own."""

    def statement(self, spec: Input) -> Input:
        return spec

    def sources(self, name: str, sources: list[Source]) -> list[Source]:
        return sources


def load_input(
    name: str,
    spec: Input,
    files: DataFiles,
    nonce: str,
    given: Readout | None = None,
    conventions: Conventions | None = None,
) -> Loaded:
    """`nonce` sets typed numbers apart from any other run's. `given` is an earlier run's result."""
    conventions = conventions or Conventions()
    spec = conventions.statement(spec)
    with about(spec.file):
        repeats = Repeats.read(spec, files) if spec.repeats and given is None else None
        if given is None:
            readout = _with_g_settled(repeats.mean if repeats else read_values(spec, files), spec)
        else:
            readout = given
    _require_a_statement(spec, readout, has_own=given is not None or repeats is not None)
    with collect_warnings() if repeats else nullcontext():  # its noise entries are not used
        stated = _effects(Subject(readout.quantity, spec, files, readout.order))
    effects = {
        entry: effect
        for entry, effect in stated.items()
        if not (repeats and is_in_scatter(spec, entry, spec.uncertainty[entry]))
    }
    identities = Identities(name, spec, readout, nonce)
    identities.warn_of_a_second_reading(files)
    columns = _columns(readout, spec, effects)
    sources = (
        [
            Source(
                name,
                columns.factor.components,
                identities.of("", columns.meaning),
                role=columns.role,
            )
        ]
        if columns
        else []
    )
    for entry, effect in effects.items():
        statement = spec.uncertainty[entry]
        identity = identities.of(entry, effect.stated(statement), statement.id)
        sources.append(effect.source(statement, f"{name}.{entry}" if entry else name, identity))
    data, sources = readout.quantity.data, conventions.sources(name, sources)
    if columns:
        data = _attach_columns(readout.quantity, columns, sources.pop(0))
    for effect, source in zip(effects.values(), sources, strict=True):
        data = effect.act(data, source)
    if repeats:
        data = repeats.attached(data, name, identities.of_repeats(repeats.shots))
    detected = {entry: effect.settings for entry, effect in stated.items() if effect.settings}
    settings = (readout.settings if spec.is_read else {}) | (
        {"uncertainty": detected} if detected else {}
    )
    found = {
        f"{entry}, as found": effect.found for entry, effect in effects.items() if effect.found
    }
    quantity = _as_type(readout.quantity.with_data(data), spec)
    if readout.origin:
        set_origin(quantity.data, identities.content)
    return Loaded(quantity, settings, readout.facts | found)


def _require_a_statement(spec: Input, readout: Readout, has_own: bool) -> None:
    if spec.exact and readout.variance is not None:
        raise DynflowError(
            "it has uncertainty columns and also `exact: true`. Remove one.", key=("exact",)
        )
    if not (has_own or spec.exact or spec.uncertainty or readout.variance is not None):
        raise DynflowError(
            "it has no uncertainty. State one, as in `uncertainty: {noise: {u: 0.1}}`, or say "
            "`exact: true`.",
            code=Code.NO_UNCERTAINTY,
            key=("uncertainty",),
        )
    if spec.correlation_length and (readout.variance is None or readout.correlation is not None):
        raise DynflowError(
            "its `correlation_length` is for uncertainty columns without a correlation of their "
            "own, and it has none. Move it to the entry under `uncertainty` that it concerns.",
            key=("correlation_length",),
        )


def _with_g_settled(readout: Readout, spec: Input) -> Readout:
    quantity = readout.quantity
    if (gravity := units.with_gravity(quantity.unit)) == quantity.unit or spec.measures == "mass":
        return readout
    if spec.measures == "acceleration":
        return replace(readout, quantity=replace(quantity, unit=gravity))
    if not isinstance(quantity, Scalar) or "/" in quantity.unit:
        warn(
            f"in its unit {quantity.unit}, g is the gram. For the acceleration of gravity, write "
            f"{gravity} or say `measures: acceleration`; for the gram, say `measures: mass`."
        )
    return readout


def _effects(subject: Subject) -> dict[str, Effect]:
    effects = {}
    for entry, statement in subject.spec.uncertainty.items():
        try:
            effects[entry] = subject.effect(statement)
        except DynflowError as cause:
            named = f"uncertainty '{entry or 'u'}'"
            within = ("from_record", *cause.key) if statement.from_record else ()
            error = EntryError(f"{named}: {cause}", code=cause.code)
            error.subject, error.key = named, ("uncertainty", entry, *within)
            raise error from None
    return effects


def _remaining_variance(readout: Readout, spec: Input, effects: dict[str, Effect]) -> Array | None:
    """That of the uncertainty columns, less the entries that are `included` in them."""
    variance, quantity = readout.variance, readout.quantity
    for entry, effect in effects.items():
        if not spec.uncertainty[entry].included:
            continue
        if variance is None or readout.variance is None:
            raise DynflowError(f"'{entry}' is `included`, but there are no uncertainty columns")
        if readout.correlation is not None:
            raise DynflowError(f"'{entry}' is `included`, but the file states its own correlation")
        part = effect.act(quantity.data, Source(entry, effect.factor.components)).variance
        if isinstance(quantity, AmplitudePhase):
            part = np.stack([*np.split(part[0], 2), np.zeros(len(quantity))])
        variance = variance - part
        too_much = (variance[:2] < -1e-9 * readout.variance[:2]).any(axis=0)
        if too_much.any():
            raise DynflowError(
                f"'{entry}' is `included` in the uncertainty columns, but at point "
                f"{too_much.argmax() + 1} it exceeds them. Lower it."
            )
        variance[:2] = variance[:2].clip(0)
    return variance


def _columns(readout: Readout, spec: Input, effects: dict[str, Effect]) -> Effect | None:
    """The source that the uncertainty columns stand for."""
    if (variance := _remaining_variance(readout, spec, effects)) is None:
        return None
    quantity, correlation = readout.quantity, readout.correlation
    included = [
        part
        for e, effect in effects.items()
        if spec.uncertainty[e].included
        for part in effect.meaning
    ]
    meaning = *readout.uncertainty_origin, *included
    with about(spec.file):
        if correlation is not None:
            u = np.sqrt(variance[:2].ravel())
            factor = factors.full(correlation * u * u[:, None], quantity.data.is_complex)
            return Effect(factor, (*meaning, correlation))
        if len(variance) == 1:
            factor = factors.independent(np.sqrt(variance[0]), quantity.data.size)
        else:
            factor = factors.independent_pairs(*variance)
        factor, role, fading = along_axis(factor, quantity, spec.correlation_length)
    return Effect(factor, (*meaning, fading), role=role)


def _attach_columns(quantity: Quantity, columns: Effect, source: Source) -> UncertainArray:
    """Independent pairs of amplitude and phase are made as the parts of complex numbers."""
    if not (
        isinstance(quantity, AmplitudePhase) and isinstance(columns.factor.chain[-1], Diagonals)
    ):
        return columns.act(quantity.data, source)
    pairs = columns.act(quantity.amplitude + quantity.phase * 1j, source)
    return concatenate(pairs.real, pairs.imag)


def _as_type(quantity: Quantity, spec: Input) -> Quantity:
    if isinstance(quantity, PolesAndZeros):
        return quantity.to_filter()
    if isinstance(quantity, AmplitudePhase) and spec.type == "Spectrum":
        return quantity.to_spectrum()
    if isinstance(quantity, Spectrum) and spec.type == "AmplitudePhase":
        return quantity.to_amplitude_phase()
    return quantity
