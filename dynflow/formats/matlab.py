"""MATLAB's .mat files.

scipy's and HDF5's readers can crash or hang on a damaged file, so they run in a process of their
own, which hands the arrays back as .npz.
"""

from __future__ import annotations

import io
import json
import os
import re
import struct
import subprocess
import sys
import zlib
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import limits
from ..algebra import Array
from ..errors import DynflowError
from ..extras import require
from ..replacing import replaceable
from .layout import DataFile
from .matlab_units import take_units, unit_of
from .metadata import apply_entries, meaning_of
from .numpy_files import load_arrays
from .table import Table, from_arrays, require_size

_COMPRESSED = 15
_HEADER_BYTES = 128
_NOTES = "#notes"  # no variable can have this name
_NUMERIC = re.compile("double|single|u?int[0-9]+|")
_CONTAINERS = ("", "struct", "cell")
_SAVE_PLAIN = "In MATLAB, save its times and values as plain arrays"


@dataclass
class _Content:
    """`others` tells the kind of each variable that holds no plain numbers."""

    arrays: dict[str, Array] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)
    others: dict[str, str] = field(default_factory=dict)


def _is_hdf5(data: bytes) -> bool:
    return data.startswith(b"MATLAB 7.3")


def read_mat(file: DataFile) -> Table:
    data = file.data
    if _is_hdf5(data):
        require("h5py", "formats", "a .mat file of version 7.3")
    try:
        process = subprocess.run(
            [sys.executable, "-P", "-c", f"from {__name__} import convert; convert()"],
            input=data,
            capture_output=True,
            timeout=20 + len(data) / 1e6,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )
    except subprocess.TimeoutExpired:
        raise DynflowError("it is damaged: reading it does not end. Export it again.") from None
    if process.returncode:
        cause = "".join(process.stderr.decode(errors="replace").strip().splitlines()[-1:])
        raise DynflowError(f"it cannot be read as a .mat file ({cause[:200] or 'it is damaged'})")
    arrays = load_arrays(process.stdout)
    return _table(_Content(arrays, *json.loads(arrays.pop(_NOTES).item())))


@replaceable
def require_plain_numbers(vectors: Collection[str], others: Mapping[str, str]) -> None:
    if others and all(name in others for name in vectors):
        name, kind = next(iter(others.items()))
        raise DynflowError(f"'{name}' is a MATLAB {kind}, which is not read. {_SAVE_PLAIN}.")


def _table(content: _Content) -> Table:
    vectors = {key: array for key, array in content.arrays.items() if array.size > 1}
    require_plain_numbers(vectors, content.others)
    table = from_arrays(vectors, "mat")
    singles = {key: repr(a.real.item()) for key, a in content.arrays.items() if a.size == 1}
    stated = singles | content.texts
    for column in table.columns:
        variable = re.sub(r"( \d+)?(\.real|\.imag)?$", "", column.heading)
        column.group = variable.rpartition(".")[0]
        if variable in content.others:
            column.refusal = f"is part of a MATLAB {content.others[variable]}. {_SAVE_PLAIN}"
    take_units(table, content.texts)
    # Oscilloscopes put the interval and the units in variables beside the samples.
    for group in dict.fromkeys(column.group for column in table.columns):
        entries = {
            meaning: [f"{value} {unit_of(key, content.texts)}".strip()]
            for key, value in stated.items()
            if key.rpartition(".")[0] in ("", group)
            and (meaning := meaning_of(key.rpartition(".")[2]))
        }
        apply_entries([c for c in table.columns if c.group == group], entries)
    table.passed_over += [f"{key} = {value}"[:80] for key, value in stated.items()]
    table.passed_over += [f"'{key}', a MATLAB {kind}" for key, kind in content.others.items()]
    return table


def convert() -> None:
    data, result = sys.stdin.buffer.read(), io.BytesIO()
    content = _hdf5_content(data) if _is_hdf5(data) else _classic_content(data)
    arrays: dict[str, Any] = content.arrays | {
        _NOTES: np.array(json.dumps([content.texts, content.others]))
    }
    np.savez(
        result, **{key + "_" * (key in ("file", "allow_pickle")): a for key, a in arrays.items()}
    )
    sys.stdout.buffer.write(result.getvalue())


def _require_bounded(data: bytes) -> None:
    order, at, size = "<" if data[126:128] == b"IM" else ">", _HEADER_BYTES, 0
    while at + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, at)
        packed, inflater = (
            data[at + 8 : at + 8 + length] * (kind == _COMPRESSED),
            zlib.decompressobj(),
        )
        while packed and not inflater.eof:
            size += len(inflater.decompress(packed, 2**24))
            packed = inflater.unconsumed_tail
            if size > limits.UNPACKED_BYTES:
                raise DynflowError(
                    f"unpacked, it is beyond the limit of {limits.UNPACKED_BYTES} bytes"
                )
        at += 8 + length


def _classic_content(data: bytes) -> _Content:
    from scipy.io import loadmat, whosmat

    content = _Content()

    def take(prefix: str, variables: dict[str, Any]) -> None:
        for key, value in variables.items():
            is_plain = type(value) is np.ndarray or isinstance(value, float | int)
            if isinstance(value, dict):
                take(f"{prefix}{key}.", value)
            elif isinstance(value, str):
                content.texts[prefix + key] = value[:200]
            elif is_plain and np.asarray(value).dtype.kind in "iufc":
                content.arrays[prefix + key] = np.asarray(value)
            elif not isinstance(value, complex) and np.size(value):
                is_object = type(value).__name__.startswith("Matlab")
                kind = (
                    "object, such as a timeseries or table"
                    if is_object
                    else "cell or special array"
                )
                content.others[prefix + key] = kind

    if data.startswith(b"MATLAB"):
        _require_bounded(data)
    stream: Any = io.BytesIO(data)
    with suppress(TypeError):  # scipy finds no shape for an object
        for _, shape, _ in whosmat(stream):
            require_size(int(np.prod(shape, dtype=float)))
    variables = loadmat(stream, simplify_cells=True)
    take("", {key: value for key, value in variables.items() if not key.startswith("__")})
    return content


def _hdf5_content(data: bytes) -> _Content:
    h5py, content = require("h5py", "formats", "it"), _Content()

    def take(path: str, item: Any) -> None:
        name, kind = path.replace("/", "."), _class_of(item)
        if "#" in path or not isinstance(item, h5py.Dataset):
            return
        # A dataset may point to other files on this machine, which are not the user's data.
        if item.external or item.is_virtual or kind == "logical":
            return
        require_size(item.size)
        array = item[()].T
        if kind == "char":
            content.texts[name] = "".join(map(chr, array.ravel()[:200])).strip("\0")
            return
        if array.dtype.names == ("real", "imag"):
            array = array["real"] + 1j * array["imag"]
        if array.dtype.kind in "iufc":
            content.arrays[name] = array
        # The numbers of these are handles, indices or a shape.
        if (owner := _class_of(item.parent)) not in _CONTAINERS:
            content.others[name] = (
                "sparse matrix" if _NUMERIC.fullmatch(owner) else f"{owner} object"
            )
        elif not _NUMERIC.fullmatch(kind) or array.dtype.kind not in "iufc":
            content.others[name] = "cell array" if kind in _CONTAINERS else f"{kind} object"
        elif item.attrs.get("MATLAB_empty"):
            content.others[name] = "empty array"

    with h5py.File(io.BytesIO(data), "r") as file:
        file.visititems(take)
    return content


def _class_of(item: Any) -> str:
    kind = item.attrs.get("MATLAB_class", "")
    return kind.decode() if isinstance(kind, bytes) else str(kind)
