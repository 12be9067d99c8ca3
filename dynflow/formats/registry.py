"""Finds the reader of a file: a plug-in of the entry-point group `dynflow.readers`, or our own."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module, metadata

from ..errors import DynflowError
from ..replacing import replaceable
from .channels import Channel, from_channels
from .foreign import refuse_archive, refuse_foreign
from .layout import DataFile, Layout
from .numpy_files import open_archive
from .table import Table

_HEAD = 2**13  # bytes in which a signature is sought


@dataclass(frozen=True)
class Reader:
    name: str
    signature: bytes  # a regular expression for the start of the file
    read: Callable[[DataFile], Table]

    def knows(self, head: bytes) -> bool:
        return re.match(self.signature, head, re.DOTALL) is not None


def reader(signature: bytes) -> Callable[[Callable[[bytes], Iterable[Channel]]], Reader]:
    """Makes a reader of a function that turns a file's bytes into channels.

    `signature` is a regular expression that matches the start of such a file and of no other.
    """

    def declare(function: Callable[[bytes], Iterable[Channel]]) -> Reader:
        name = function.__name__
        return Reader(name, signature, lambda file: from_channels(function(file.data), name))

    return declare


def _own(name: str, function: str, signature: bytes = b"") -> Reader:
    """Its module is imported when it is first needed."""
    module, _, attribute = function.rpartition(".")

    def read(file: DataFile) -> Table:
        table: Table = getattr(import_module(f"{__package__}.{module}"), attribute)(file)
        return table

    return Reader(name, signature, read)


TEXT = _own("text", "text.read_text")
_XLSX = _own("xlsx", "workbook.read_xlsx")
_NPZ = _own("npz", "numpy_files.read_npz")
_MAT = _own("mat", "matlab.read_mat", rb"MATLAB \d")
_BINARY = (
    _MAT,
    _own("wav", "wave.read_wav", rb"(RIFF|RIFX|RF64)....WAVE"),
    _own("npy", "numpy_files.read_npy", rb"\x93NUM"),
    _own("tdms", "tdms.read_tdms", rb"TDSm"),
    _own("lecroy", "instruments.lecroy.read_trc", rb".{0,64}WAVEDESC\0"),
    _own("tektronix wfm", "instruments.tektronix.read_wfm", rb"(\x0f\x0f|\xf0\xf0):WFM#"),
    _own("tektronix isf", "instruments.tektronix.read_isf", rb"[ -~\r\n]{0,4000}[:;]CURVE? ?#\d"),
    _own("keysight", "instruments.keysight.read_bin", rb"AG(01|03|10).{0,7}\0"),
    _own(
        "rigol",
        "instruments.rigol.read_rigol",
        rb"RG0[13].{0,7}\0|[\xa1\xa5]\xa5(\0\0|\x38\0|\xa4\x01)|\x01\xff\xff\xff",
    ),
    _own("edf", "instruments.edf.read_edf", rb"(0 {7}|\xffBIOSEMI)[^\n]{176}\d+ "),
    _own("imc", "instruments.imc.read_imc", rb"\|CF,\d"),
)
_DHO = _own("rigol", "instruments.rigol.read_rigol", rb"\x02\0\0\0")
# These are text, in any encoding.
_MARKED = (
    _own(
        "dcc", "dcc.reading.read_certificate", rb"<(\?xml|!DOCTYPE (?!html)|!--|\w*:?digitalCalib)"
    ),
    _own("lvm", "lvm.read_lvm", rb'"?LabVIEW Measurement'),
)
_ONDA = _own("onda", "instruments.onda.read_onda", rb'(.*[\r\n])?"?DATA_FIELD\W+FREQ')
_PEER = _own(
    "peer",
    "instruments.peer.read_peer",
    rb"(?i)([^\n]*+\n){2}[^\n]*units of[^\n]*+\n *+(NPTS *=|\d++ ++[\d.]++ ++NPTS)",
)
# These are plain enough that a job may also describe them as text tables.
_UFF = _own(
    "uff",
    "instruments.uff.read_uff",
    rb"-1 *[\r\n]+(?=[ \d]{6}[b\s]) ++\d{2,4}(?!\d|\s+-?\d+\s*[\r\n]+ *-?\d+ *[\r\n])",
)
_WFDB = _own(
    "wfdb",
    "instruments.wfdb_record.read_wfdb",
    rb"(#[^\n]*+\s++)*+[-\w]++[ \t]++\d[^\n]*+\s++(#[^\n]*+\s++)*+[-\w]++\.(dat|mat)[ \t]++\d",
)
_TOUCHSTONE = _own(
    "touchstone",
    "instruments.touchstone.read_touchstone",
    rb"(?i)(![^\r\n]*+\s*+)*+(\[version\]|#[ \t]*+[kmg]?hz[ \t]++[syzgh][ \t]++(ri|ma|db)\b)",
)


@cache
def _plug_ins() -> tuple[list[Reader], list[str]]:
    """Those that load, and why others do not. Each entry point names a reader or its module."""
    readers, failures = [], []
    for point in sorted(metadata.entry_points(group="dynflow.readers"), key=lambda p: p.name):
        try:
            loaded = point.load()
        except Exception as error:
            failures.append(f"The plug-in '{point.name}' did not load: {error!r}.")
            continue
        package = f"{point.dist.name} {point.dist.version}" if point.dist else point.name
        held = [loaded] if isinstance(loaded, Reader) else vars(loaded).values()
        readers += [_recorded(found, package) for found in held if isinstance(found, Reader)]
    return readers, failures


def _recorded(plug_in: Reader, package: str) -> Reader:
    def read(file: DataFile) -> Table:
        try:
            table = plug_in.read(file)
        except DynflowError:
            raise
        except Exception as error:
            raise DynflowError(
                f"the reader {plug_in.name} of {package} failed on it ({type(error).__name__}: "
                f"{str(error)[:200]}). If the file is sound, tell the author of that plug-in."
            ) from error
        table.facts["reader"] = f"{plug_in.name} of {package}"
        return table

    return replace(plug_in, read=read)


def is_installed(recorded: str) -> bool:
    """Whether a plug-in has the reader that a record names, in whichever version."""
    name = recorded.partition(" of ")[0]
    return any(plug_in.name == name for plug_in in _plug_ins()[0])


@replaceable
def find_reader(data: bytes, name: str, layout: Layout) -> Reader:
    """By the content where it can be, as the ending of a name often misleads."""
    head = data[:_HEAD]
    plug_ins, failures = _plug_ins()
    if len(claims := [plug_in for plug_in in plug_ins if plug_in.knows(head)]) > 1:
        names = " and ".join(claim.name for claim in claims)
        raise DynflowError(f"the readers {names} all claim it. Uninstall all but one.")
    try:
        return claims[0] if claims else own_reader(data, name.lower(), layout)
    except DynflowError as error:
        raise DynflowError(" ".join([str(error), *failures])) from None


def own_reader(data: bytes, name: str, layout: Layout) -> Reader:
    head = data[:_HEAD]
    if head.startswith(b"PK\x03\x04"):
        with open_archive(data) as archive:
            members = archive.namelist()
        if "xl/workbook.xml" in members:
            return _XLSX
        if not all(member.endswith(".npy") for member in members):
            refuse_archive(members, name)
        return _NPZ
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    may_be_plain = not layout.describes_text
    found = [
        *(own for own in _BINARY if own.knows(head)),
        *(own for own in _MARKED if own.knows(text)),
        *(own for own in (_ONDA, _PEER) if own.knows(text)),
        # The oldest files of MATLAB and the newest of Rigol have no signature to speak of.
        *[_MAT] * (name.endswith(".mat") and b"\0" in head[:4]),
        *[_DHO] * (name.endswith(".wfm") and _DHO.knows(head)),
        *(own for own in (_UFF, _WFDB, _TOUCHSTONE) if may_be_plain and own.knows(text)),
        *[_WFDB] * (may_be_plain and name.endswith(".hea")),
        *[_TOUCHSTONE] * (may_be_plain and bool(re.search(r"\.s\d+p$", name))),
    ]
    if not found or found[0].name == "dcc":
        refuse_foreign(data, name, layout)
    return found[0] if found else TEXT
