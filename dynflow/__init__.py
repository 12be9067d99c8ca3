"""GUM uncertainty for dynamic measurements, as workflows an auditor can retrace."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .version import VERSION as __version__

if TYPE_CHECKING:
    from . import algebra, nodes  # type: ignore[attr-defined]  # in a checkout, nodes/ lies beside
    from .api.auditing import affected, countersign, diff, export, open_run, replay, trace, verify
    from .api.making import model, quantity, scalar, signal, spectrum
    from .api.results import Run, StoredRun
    from .api.running import batch, check, monte_carlo, run, save
    from .api.workflow import Workflow, load
    from .audit.diff import Difference
    from .audit.replay import Replay
    from .definition.fields import Band, Duration, Frequency, Interval, Length, Span, Unit
    from .errors import DynflowError, DynflowWarning, Fault, VerificationError, WorkflowError, warn
    from .formats.channels import Channel
    from .formats.registry import reader
    from .graph.node import node
    from .graph.ports import Estimate, Exact, Uncertain
    from .quantities import (
        AmplitudePhase,
        AnalogFilter,
        DigitalFilter,
        FilterStage,
        FirstOrderSystem,
        Formula,
        Quantity,
        Record,
        ResponseFormula,
        Scalar,
        SecondOrderSystem,
        SensorChain,
        Series,
        Signal,
        SignalSet,
        Spectrum,
        WaveletBands,
    )
    from .quantities.sampled import MonteCarloResult

# Imported on first use, so that `dynflow --help` does not wait for numpy.
_MODULES = {
    "api.running": "batch check monte_carlo run save",
    "api.making": "model quantity scalar signal spectrum",
    "api.auditing": "affected countersign diff export open_run replay trace verify",
    "api.results": "Run StoredRun",
    "api.workflow": "Workflow load",
    "audit.diff": "Difference",
    "audit.replay": "Replay",
    "errors": "DynflowError DynflowWarning Fault VerificationError WorkflowError warn",
    "definition.fields": "Band Duration Frequency Interval Length Span Unit",
    "formats.channels": "Channel",
    "formats.registry": "reader",
    "graph.node": "node",
    "graph.ports": "Estimate Exact Uncertain",
    "quantities": "AmplitudePhase DigitalFilter Quantity Record Scalar SecondOrderSystem Signal "
    "Spectrum AnalogFilter Series SignalSet WaveletBands FilterStage FirstOrderSystem Formula "
    "ResponseFormula SensorChain",
    "quantities.sampled": "MonteCarloResult",
}

__all__ = [
    "AmplitudePhase",
    "AnalogFilter",
    "Band",
    "Channel",
    "Difference",
    "DigitalFilter",
    "Duration",
    "DynflowError",
    "DynflowWarning",
    "Estimate",
    "Exact",
    "Fault",
    "FilterStage",
    "FirstOrderSystem",
    "Formula",
    "Frequency",
    "Interval",
    "Length",
    "MonteCarloResult",
    "Quantity",
    "Record",
    "Replay",
    "ResponseFormula",
    "Run",
    "Scalar",
    "SecondOrderSystem",
    "SensorChain",
    "Series",
    "Signal",
    "SignalSet",
    "Span",
    "Spectrum",
    "StoredRun",
    "Uncertain",
    "Unit",
    "VerificationError",
    "WaveletBands",
    "Workflow",
    "WorkflowError",
    "__version__",
    "affected",
    "algebra",
    "batch",
    "check",
    "countersign",
    "diff",
    "export",
    "load",
    "model",
    "monte_carlo",
    "node",
    "nodes",
    "open_run",
    "quantity",
    "reader",
    "replay",
    "run",
    "save",
    "scalar",
    "signal",
    "spectrum",
    "trace",
    "verify",
    "warn",
]


def _public(name: str) -> Any:
    if name in ("algebra", "nodes"):
        return import_module(f".{name}", __name__)
    for module, names in _MODULES.items():
        if name in names.split():
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module 'dynflow' has no attribute '{name}'")


if not TYPE_CHECKING:  # an editor would take any misspelt name for one of these
    __getattr__ = _public


def __dir__() -> list[str]:
    return __all__
