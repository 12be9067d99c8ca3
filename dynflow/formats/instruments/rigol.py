"""Rigol's waveforms (.wfm and .bin)."""

from __future__ import annotations

import struct
from typing import Any

from ...errors import DynflowError, warn
from ...extras import require
from ..channels import Channel, from_channels
from ..layout import DataFile
from ..table import Table
from .common import ENVELOPE, on_disk, shortest

_UNITS = {"v": "V", "a": "A", "w": "W"}
_PEAK_DETECT = 2
_UNPUBLISHED = (
    "is decoded by a layout that Rigol has not published, and that is untested for this model. "
    "Compare it once with the oscilloscope's own CSV file"
)


def read_rigol(file: DataFile) -> Table:
    library = require("RigolWFM", "formats", "an oscilloscope's file")
    is_bin = file.data.startswith(b"RG")
    name = "wave.bin" if is_bin else "wave.wfm"
    with on_disk({name: file.data}) as folder:
        model = library.detect_model(str(folder / name))
        if model == "E":
            raise DynflowError(
                "it is a waveform of a Rigol DS1000E or DS1000D. Its decoding is known to differ "
                "from the oscilloscope's own figures, so it is not read. Save the waveform as CSV."
            )
        wave = library.Wfm.from_file(str(folder / name), model)
    if is_bin:
        count, _, kind = struct.unpack_from("<III", file.data, 12 if model == "DHO" else 8)
        if kind == _PEAK_DETECT:
            raise DynflowError(f"it {ENVELOPE}.")
        if count > len(wave.channels):
            warn(f"{file.name}: of its {count} waveforms, {len(wave.channels)} are read")
    doubt = "" if is_bin or model == "2" else _UNPUBLISHED
    channels = (_channel(c, doubt) for c in wave.channels if c.volts is not None)
    return from_channels(channels, "rigol")


def _channel(channel: Any, doubt: str) -> Channel:
    head = channel.waveform.header
    mode = getattr(head, "acquisition_mode", None) or getattr(head, "acq_mode", None)
    return Channel(
        f"CH{channel.channel_number}",
        channel.volts,
        _UNITS.get(getattr(channel.unit, "name", "")),
        shortest(channel.seconds_per_point),
        float(channel.times[0]),
        doubt=doubt,
        refusal=ENVELOPE * (getattr(mode, "name", "") == "peak"),
    )
