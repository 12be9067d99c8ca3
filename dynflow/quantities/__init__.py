"""The types that flow between nodes: an uncertain array with its unit and axis."""

from .base import Quantity
from .collections import SignalSet, WaveletBands
from .formula_text import Formula
from .response_formula import ResponseFormula
from .scalar import Scalar
from .sensor_chain import SensorChain
from .series import Series
from .signal import Signal
from .spectrum import AmplitudePhase, Record, Spectrum
from .stages import FilterStage
from .systems import AnalogFilter, DigitalFilter, FirstOrderSystem, SecondOrderSystem

TYPES: dict[str, type[Quantity]] = {
    kind.__name__: kind
    for kind in (
        Scalar,
        Signal,
        Spectrum,
        AmplitudePhase,
        DigitalFilter,
        AnalogFilter,
        SecondOrderSystem,
        Series,
        SignalSet,
        WaveletBands,
        FirstOrderSystem,
        ResponseFormula,
        SensorChain,
    )
}

__all__ = [
    "TYPES",
    "AmplitudePhase",
    "AnalogFilter",
    "DigitalFilter",
    "FilterStage",
    "FirstOrderSystem",
    "Formula",
    "Quantity",
    "Record",
    "ResponseFormula",
    "Scalar",
    "SecondOrderSystem",
    "SensorChain",
    "Series",
    "Signal",
    "SignalSet",
    "Spectrum",
    "WaveletBands",
]
