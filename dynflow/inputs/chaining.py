"""An input that is the result of an earlier run."""

from __future__ import annotations

from dataclasses import replace

from .. import units
from ..algebra.history import history_of
from ..algebra.sources import identity_of
from ..definition.input_model import Input
from ..errors import DynflowError, warn
from ..quantities import TYPES, Quantity
from ..quantities.departure import departure_of_trials
from .origins import EarlierRun
from .readout import Readout

_SPECTRA = {"Spectrum", "AmplitudePhase"}


def result_of(run: EarlierRun, output: str, spec: Input) -> Readout:
    """With a pointer to the run's own warnings."""
    result = run.to_chain(output)
    kind = type(result).__name__
    accepted = tuple(TYPES[name] for name in ((spec.type, *spec.also) if spec.type else TYPES))
    if not (isinstance(result, accepted) or {kind, spec.type} == _SPECTRA):
        raise DynflowError(f"it takes {spec.type}, but '{output}' is {kind}")
    if count := len(run.warnings):
        warn(
            f"the run '{run.name}' that it comes from has {count} warning{'s' if count > 1 else ''}"
            ". What is doubtful there is doubtful here, so read that run's report."
        )
    if departure := departure_of_trials(result):
        warn(
            f"for '{output}' of the run '{run.name}', {departure}. This run goes on from the "
            "latter, and only --method mc or both carries the former on."
        )
    return Readout(replace(result), identity=run.identity(output) if spec.uncertainty else "")


def identity_by_history(result: Quantity) -> str:
    return identity_of(history_of(result.data), units.meaning(result.unit))
