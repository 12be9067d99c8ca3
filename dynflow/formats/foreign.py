"""Formats that dynflow knows but cannot read. Each is refused by its name, with the way out."""

from __future__ import annotations

import re
from pathlib import PurePath
from typing import NamedTuple, NoReturn

from ..errors import DynflowError
from ..replacing import replaceable
from .encoding import is_binary
from .layout import Layout


class Foreign(NamedTuple):
    name: str
    remedy: str
    signature: bytes = b""  # a regular expression for the start of the file
    endings: str = ""  # for a binary file whose signature is not published or not found


_AS_CSV = "Save the waveform as CSV on the instrument or in its software."
_UNPACK = "Unpack it first."
_TYPE_IN = "Copy its table into a CSV file."
_ONE_TO_A_LINE = "Its samples go row by row. Save them one to a line, and state `interval`."
_FROM_PYTHON = "Load it with the program that wrote it, and save the numbers as CSV or .npz."

_BINARY = [
    Foreign(
        "an HBM catman file (.bin)",
        "In catman, export it as ASCII, MATLAB or Excel.",
        rb"[\x88-\x9f]\x13...\0",  # its version, from 5000 on, and the offset of its data
    ),
    Foreign("an HBM Perception recording", "In Perception, export it as ASCII.", b"", ".pnrf .nrf"),
    Foreign(
        "a Dewesoft file",
        "In DewesoftX, export it as text, MATLAB or UFF.",
        rb"MULTI_STREAM_FILE",
        ".dxd .dxz .d7d .d7z",
    ),
    Foreign("a DEWETRON OXYGEN file", "In OXYGEN, export it as CSV or MATLAB.", b"", ".dmd"),
    Foreign(
        "an ASAM MDF file",
        "Export it as CSV or MATLAB, as with asammdf.",
        rb"MDF {5}|UnFinMF ",
        ".mf4 .mdf",
    ),
    Foreign(
        "a Yokogawa waveform file",
        "In Xviewer, save it as CSV.",
        rb"%WDF|.{0,999}NR_PT:",
        ".wdf .wvf",
    ),
    Foreign("a PicoScope file", "In PicoScope, save it as CSV or MATLAB.", b"", ".psdata"),
    Foreign("a Tektronix TDS waveform file (LLWFM)", _AS_CSV, rb".{0,3}LLWFM"),
    Foreign("a Tektronix session", "Save the waveform as .wfm, .isf or CSV.", b"", ".tss"),
    Foreign("the samples of a Rohde & Schwarz waveform", _AS_CSV, b"", ".wfm.bin"),
    Foreign("a Saleae Logic file", "In Logic, export the data as CSV.", rb"<SALEAE>", ".sal"),
    Foreign("a sigrok session", "In PulseView, export it as CSV.", b"", ".sr"),
    Foreign("a Simcenter Testlab file", "In Testlab, export it as UFF.", b"", ".ldsf .lms"),
    Foreign("a Polytec file", "In its software, export it as UFF or ASCII.", b"", ".svd .pvd"),
    Foreign(
        "an HP or Agilent SDF file",
        "Convert it with the SDF utilities to UFF or ASCII.",
        rb"B\0\0\x0a",
    ),
    Foreign("an RPC III file", "Export it as ASCII.", rb"FORMAT[ \0]{26}BINARY", ".rsp .rpc"),
    Foreign("an Axon ABF file", "In Clampfit, save it as a text file.", rb"ABF[ 2]"),
    Foreign("a BIOPAC AcqKnowledge file", "In AcqKnowledge, save it as text or EDF.", b"", ".acq"),
    Foreign("an Igor Pro file", "In Igor, save the wave as delimited text.", b"", ".ibw .pxp"),
    Foreign(
        "an Origin project", "In Origin, export the sheet as ASCII.", rb"CPYU?A ", ".opj .opju"
    ),
    Foreign(
        "a seismic record (miniSEED, SAC or SEG)",
        "Export it as text, as with ObsPy.",
        rb"\d{6}[DRQM][ \0]",
        ".mseed .sac .sgy .segy .sg2",
    ),
    Foreign("the index of a TDMS file", "Name the .tdms file beside it.", rb"TDSh"),
    Foreign("the binary part of an NI TDM file", "In DIAdem, save it as TDMS.", b"", ".tdx"),
    Foreign("an HDF5 file", "Save its arrays as CSV, .npz or .mat.", rb"\x89HDF\r\n"),
    Foreign("a netCDF file", "Save its arrays as CSV, .npz or .mat.", rb"CDF[\x01\x02\x05]"),
    Foreign("a Parquet or Arrow file", _FROM_PYTHON, rb"PAR1|ARROW1"),
    Foreign("a Python pickle, which is never loaded", _FROM_PYTHON, rb"\x80[\x02-\x05]", ".pkl"),
    Foreign("an SQLite database", "Export the table as CSV.", rb"SQLite format 3"),
    Foreign(
        "an old or protected Excel file (.xls), or another Office file",
        "Save it as .xlsx or CSV.",
        rb"\xd0\xcf\x11\xe0",
    ),
    Foreign(
        "a sound file other than .wav",
        "Convert it to .wav.",
        rb"fLaC|OggS|ID3[\x02-\x04]|FORM....AIF",
        ".mp3 .m4a",
    ),
    Foreign("a picture", _AS_CSV, rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|BM....\0{4}"),
    Foreign("a PDF document", _TYPE_IN, rb"%PDF-"),
    Foreign(
        "a compressed file",
        _UNPACK,
        rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar[ \0]",
    ),
]
_TEXT = [
    Foreign(
        "the settings of a Rohde & Schwarz waveform", _AS_CSV, rb"<\?xml.*<Database.*SaveItemType"
    ),
    Foreign("the header of an NI TDM file", "In DIAdem, save it as TDMS.", rb"<\?xml.*<usi:tdm"),
    Foreign("an Excel 2003 XML workbook", "Save it as .xlsx or CSV.", rb"<\?xml.*progid=.Excel"),
    Foreign("the header of a DIAdem data set", "In DIAdem, save it as TDMS.", rb"DIAEXTENDED"),
    Foreign(
        "the header of a Yokogawa waveform", "In Xviewer, save it as CSV.", rb".{0,200}\$PublicInfo"
    ),
    Foreign(
        "a Tektronix file of digits (.isf)",
        "Save it in binary form, or as CSV.",
        rb":WFM[^\n]*:CURVE? -?\d",
    ),
    Foreign(
        "the configuration of a COMTRADE record",
        "Export the record as CSV.",
        rb"[^\n]*\n *\d+, *\d+A, *\d+D",
    ),
    Foreign(
        "a COSMOS or CSMIP strong-motion record",
        _ONE_TO_A_LINE,
        rb"(?i)[^\n]*\(format v\d[\d.]* with +\d+ text lines"
        rb"|(un)?corrected accelerogram(?![^\n]*[,;\t])"
        rb"|.*\d +points of \w+ data equally spaced at[^\n]*\(\d+f\d",
    ),
    Foreign(
        "a USGS strong-motion record (SMC)", _ONE_TO_A_LINE, rb"\d (UN)?CORRECTED ACCELEROGRAM"
    ),
    Foreign("a K-NET strong-motion record", _ONE_TO_A_LINE, rb"Origin Time [^\n]*\nLat\. "),
    Foreign(
        "an AC analysis of LTspice, with two numbers in each cell",
        "Save the frequency, the level and the phase as columns of plain numbers.",
        rb"Freq\.\t[^\n]*\n(Step [^\n]*\n)?[-+.\de]+\t(\(|[-+.\d]+e[-+]\d+,)",
    ),
    Foreign("a CITIfile", "Save it as a Touchstone file.", rb"CITIFILE"),
    Foreign(
        "a web page",
        "Download the file itself, not the page that shows it.",
        rb"(?i)<(!doctype )?html",
    ),
    Foreign(
        "a JSON file",
        "Save its numbers as CSV.",
        rb'(\[\s*)?\{\s*"[^"\n]*"\s*:(?![^\n]*\}\s*\n[-+\d#a-zA-Z])',
    ),
    Foreign(
        "a pointer of Git LFS, not the data",
        "Fetch them with `git lfs pull`.",
        rb"version https://git-lfs",
    ),
    Foreign("a rich text document", _TYPE_IN, rb"\{\\rtf"),
]
_MEMBERS = {
    "xl/workbook.bin": Foreign("a binary Excel workbook (.xlsb)", "Save it as .xlsx or CSV."),
    "content.xml": Foreign("an OpenDocument file", "Save it as .xlsx or CSV."),
    "word/document.xml": Foreign("a Word document", _TYPE_IN),
}
_ARCHIVE = Foreign("an archive, but no .xlsx or .npz", "Unpack it, or export a CSV file.")
# The two common kinds of nameless bytes under these endings.
_LIKELY = {
    ".bin": " Siglent's oscilloscopes write such files.",
    ".dat": " If it belongs to a WFDB record, name the .hea file.",
}


def _refuse(format: Foreign) -> NoReturn:
    raise DynflowError(f"it is {format.name}. dynflow cannot read that. {format.remedy}")


def _by_signature(head: bytes, formats: list[Foreign]) -> Foreign | None:
    return next(
        (f for f in formats if f.signature and re.match(f.signature, head, re.DOTALL)), None
    )


def _by_ending(name: str) -> Foreign | None:
    return next((f for f in _BINARY if name.endswith(tuple(f.endings.split()))), None)


def refuse_archive(members: list[str], name: str) -> NoReturn:
    known = (format for member, format in _MEMBERS.items() if member in members)
    _refuse(next(known, None) or _by_ending(name) or _ARCHIVE)


@replaceable
def refuse_foreign(data: bytes, name: str, layout: Layout) -> None:
    """Returns only if the file may be text of a kind that is read."""
    head = data[:4096]
    if is_binary(data) and not layout.encoding:
        if found := _by_signature(head, _BINARY) or _by_ending(name):
            _refuse(found)
        raise DynflowError(
            "it is binary, or damaged text, and has no signature that dynflow knows."
            f"{_LIKELY.get(PurePath(name).suffix, '')} Export it as a text table."
        )
    if not layout.describes_text:
        text = head.lstrip(b"\xef\xbb\xbf \t\r\n")
        # Short signatures of binary formats could begin a heading.
        long = [f for f in _BINARY if f.signature.startswith((b"%PDF", rb"\xd0"))]
        if found := _by_signature(text, _TEXT + long):
            _refuse(found)
