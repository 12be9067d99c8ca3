"""A calibration run as a Digital Calibration Certificate of schema 3.2.1."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from .. import units
from ..algebra import Array, UncertainArray, concatenate
from ..algebra.coverage import TWO_SIGMA, coverage_factor, effective_dof
from ..errors import DynflowError
from ..formats.dcc.document import DCC, MODEL, SI, WHOLE_MODEL, WHOLE_RESPONSE
from ..formats.dcc.dsi import to_dsi, within_dsi
from ..provenance.verification import Verified
from ..quantities import AmplitudePhase, Quantity, Scalar, SecondOrderSystem, Spectrum
from ..quantities.passbands import passband_sentence
from ..stored.opening import Opened
from ..text import printable
from .fields import BASIC, Ask, complete_fields

_MOST_CORRELATED = 512  # numbers
_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def _add(parent: Element, path: str, text: str | None = None, **attributes: str) -> Element:
    """New elements, each within the one before. si: marks those of D-SI."""
    for name in path.split("/"):
        parent = SubElement(parent, name if name.startswith("si:") else f"dcc:{name}")
    parent.text = text and "\n".join(map(printable, _NOT_IN_XML.sub(" ", text).splitlines()))
    parent.attrib |= attributes
    return parent


def _contact(contact: Element, name: str, address: str) -> None:
    _add(contact, "name/content", name)
    _add(contact, "location/further/content", address)


def _administration(root: Element, fields: Mapping[str, str], version: str) -> None:
    data = _add(root, "administrativeData")
    software = _add(data, "dccSoftware/software")
    _add(software, "name/content", "dynflow")
    _add(software, "release", version)
    core = _add(data, "coreData")
    for name, text in {
        "countryCodeISO3166_1": fields["country"],
        "usedLangCodeISO639_1": "en",
        "mandatoryLangCodeISO639_1": "en",
        "uniqueIdentifier": fields["certificate"],
        **({"receiptDate": fields["date_received"]} if "date_received" in fields else {}),
        "beginPerformanceDate": fields["date"],
        "endPerformanceDate": fields["date"],
        "performanceLocation": "laboratory",
    }.items():
        _add(core, name, text)
    item = _add(data, "items/item")
    _add(item, "name/content", fields["instrument"])
    identification = _add(item, "identifications/identification", refType="basic_serialNo")
    _add(identification, "issuer", "manufacturer")
    _add(identification, "value", fields["serial_number"])
    _contact(
        _add(data, "calibrationLaboratory/contact"),
        fields["laboratory"],
        fields["laboratory_address"],
    )
    persons = _add(data, "respPersons")
    _add(persons, "respPerson/person/name/content", fields["operator"])
    if "authorised_by" in fields:
        _add(signer := _add(persons, "respPerson"), "person/name/content", fields["authorised_by"])
        _add(signer, "mainSigner", "true")
    _contact(_add(data, "customer"), fields["customer"], fields["customer_address"])


def _circumstances(measurement: Element, fields: Mapping[str, str]) -> None:
    if "method" in fields:
        _add(measurement, "usedMethods/usedMethod/name/content", fields["method"])
    if "standards" in fields:
        path = "measuringEquipments/measuringEquipment/name/content"
        _add(measurement, path, fields["standards"])
    if "conditions" in fields:
        condition = _add(measurement, "influenceConditions/influenceCondition")
        _add(condition, "name/content", "Conditions of the measurement")
        _add(condition, "data/text/content", fields["conditions"])


def _in_dsi(data: UncertainArray, unit: str) -> tuple[UncertainArray, str]:
    """D-SI has no g_n, psi or atm, so values in those are converted."""
    target = "K" if units.is_difference(unit) else within_dsi(unit)  # nor any Δ°C
    scale, zero = units.factor(unit, target), units.offset(unit, target)
    return (data if (scale, zero) == (1, 0) else data * scale + zero), target


def _named_quantity(table: Element, kind: str, name: str) -> Element:
    quantity = _add(table, "quantity", refType=kind)
    _add(quantity, "name/content", name)
    return quantity


def _quantity(table: Element, kind: str, name: str, data: UncertainArray, unit: str) -> None:
    def words(numbers: Array) -> str:
        return " ".join(map(repr, numbers.tolist()))

    data, unit = _in_dsi(data, unit)
    values = _add(_named_quantity(table, kind, name), "si:realListXMLList")
    _add(values, "si:valueXMLList", words(data.value))
    _add(values, "si:unitXMLList", to_dsi(unit))
    if data.sources:
        k, expanded = coverage_factor(data).round(2), _add(values, "si:expandedUncXMLList")
        _add(expanded, "si:uncertaintyXMLList", words(k * data.u))
        _add(expanded, "si:coverageFactorXMLList", words(k if np.ptp(k) else k[:1]))
        _add(expanded, "si:coverageProbabilityXMLList", f"{TWO_SIGMA:.2f}")


def _whole_response(table: Element, response: AmplitudePhase) -> None:
    """Only a list of complex values can hold the covariance of amplitudes with phases."""
    if response.data.size > _MOST_CORRELATED:
        raise DynflowError(
            f"a certificate states the correlation of up to {_MOST_CORRELATED // 2} points, and "
            "must not drop it. Narrow the `band`."
        )
    amplitude, unit = _in_dsi(response.amplitude, response.unit)
    name = "Amplitude and phase with their covariance"
    values = _add(_named_quantity(table, WHOLE_RESPONSE, name), "si:list/si:complexList")
    _add(values, "si:listUnit", to_dsi(unit))
    _add(values, "si:listUnitPhase", to_dsi("rad"))
    for size, angle in zip(amplitude.value.tolist(), response.phase.value.tolist(), strict=True):
        point = _add(values, "si:complex")
        _add(point, "si:valueMagnitude", repr(size))
        _add(point, "si:valuePhase", repr(angle))
    in_turns = np.arange(response.data.size).reshape(2, -1).T.ravel()
    _region(values, concatenate(amplitude, response.phase), in_turns, [unit, "rad"] * len(response))


def _whole_model(table: Element, model: SecondOrderSystem) -> None:
    parts = [_in_dsi(part.data, part.unit) for part in (getattr(model, name) for name in MODEL)]
    name = "The three parameters with their covariance"
    values = _add(_named_quantity(table, WHOLE_MODEL, name), "si:list/si:realList")
    for label, (data, unit) in zip(MODEL, parts, strict=True):
        real = _add(values, "si:real")
        _add(real, "si:label", label)
        _add(real, "si:value", repr(data.value.item()))
        _add(real, "si:unit", to_dsi(unit))
    whole = concatenate(*(data for data, _ in parts))
    _region(values, whole, np.arange(len(parts)), [unit for _, unit in parts])


def _region(values: Element, data: UncertainArray, order: Array, of_each: list[str]) -> None:
    """The covariance matrix, and the factor of the ellipsoid that holds 95 %."""
    from scipy.special import fdtri

    covariance, region = (
        data.covariance()[np.ix_(order, order)],
        _add(values, "si:ellipsoidalRegion"),
    )
    written = {unit: to_dsi(units.of_differences(unit)) for unit in of_each}
    matrix = _add(region, "si:covarianceMatrix")
    for row, first in zip(covariance.tolist(), of_each, strict=True):
        column = _add(matrix, "si:column")
        for value, second in zip(row, of_each, strict=True):
            cell = SubElement(column, "si:covariance")
            SubElement(cell, "si:value").text = repr(value)
            SubElement(cell, "si:unit").text = written[first] + written[second]
    # A response that follows from a few parameters varies in only so many directions.
    u = np.sqrt(covariance.diagonal())
    u = np.where(u > 0, u, np.inf)
    rank = max(int(np.linalg.matrix_rank(covariance / u / u[:, None], 1e-9, hermitian=True)), 1)
    dof = float(np.clip(effective_dof(data).min(), 1, 1e6))
    _add(region, "si:coverageFactor", f"{np.sqrt(rank * fdtri(rank, dof, 0.95)):.2f}")
    _add(region, "si:coverageProbability", "0.95")


def _as_response(result: Quantity) -> AmplitudePhase | None:
    if isinstance(result, Spectrum) and result.has_phase and not result.is_exact:
        return result.at_time_zero().to_amplitude_phase(unwrap=True)
    return result if isinstance(result, AmplitudePhase) else None


def _result(results: Element, name: str, result: Quantity) -> None:
    response = _as_response(result)
    if response is None and (result.is_exact or not isinstance(result, Scalar | SecondOrderSystem)):
        return
    entry = _add(results, "result")
    _add(entry, "name/content", name)
    if sentence := passband_sentence(result):
        _add(entry, "description/content", sentence)
    table = _add(entry, "data/list")
    if response is not None:
        _quantity(
            table, "vibration_frequency", "Frequency", UncertainArray(response.frequency), "Hz"
        )
        _quantity(table, "vibration_magnitude", "Amplitude", response.amplitude, response.unit)
        _quantity(table, "vibration_phase", "Phase", response.phase, "rad")
        _whole_response(table, response)
    elif isinstance(result, SecondOrderSystem):
        for parameter, kind in MODEL.items():
            part = getattr(result, parameter)
            _quantity(
                table,
                kind,
                f"{parameter} of S0 / (1 + 2j delta f/f0 - (f/f0)^2)",
                part.data,
                part.unit,
            )
        _whole_model(table, result)
    else:
        _quantity(table, "basic_measuredValue", name, result.data, result.unit)


def to_dcc(run: Verified, given: Mapping[str, Any], ask: Ask) -> bytes:
    record = run.record
    if record.method.name == "mc":
        raise DynflowError(
            "a certificate states the linear result. Run with the method linear or both."
        )
    opened = Opened(run)
    outputs = {name: opened.result(name) for name in record.outputs}
    if not any(
        isinstance(q, SecondOrderSystem) or _as_response(q) is not None for q in outputs.values()
    ):
        raise DynflowError(
            "the run is no calibration: it has neither a model nor a frequency response"
        )
    # Prefixes are written out, as those that ElementTree is told of hold for the whole process.
    prefixes = {"xmlns:dcc": DCC[1:-1], "xmlns:si": SI[1:-1]}
    root = Element("dcc:digitalCalibrationCertificate", prefixes, schemaVersion="3.2.1")
    fields = complete_fields(run, given, BASIC, ask)
    _administration(root, fields, record.versions["dynflow"])
    measurement = _add(root, "measurementResults/measurementResult")
    _add(measurement, "name/content", record.name)
    description = _add(measurement, "description")
    _add(
        description,
        "content",
        f"From the run whose record.json has the SHA-256 digest {run.digest}.",
    )
    old = record.supersedes
    replaced = f"It supersedes the run {old.digest}. Reason: {old.reason}" if old else ""
    for text in [
        record.description,
        replaced,
        *(f"Warning: {warning}" for warning in record.warnings),
    ]:
        if text.strip():
            _add(description, "content", text.strip())
    _circumstances(measurement, fields)
    results = _add(measurement, "results")
    for name, result in outputs.items():
        _result(results, name, result)
    ElementTree.indent(root)
    for column in root.iter("si:column"):  # indented, a matrix would be three times as large
        for element in column.iterfind(".//*"):
            element.text, element.tail = (element.text or "").strip(), None
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))
