"""The numbers of a stored expression, in .npz files. Nothing in them is ever unpickled."""

from __future__ import annotations

import hashlib
import io
import math
import zipfile
import zlib
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np

from ...algebra import Array
from ...algebra.primitives.base import is_repeated
from ...memory import require_memory

_SMALL_ARRAYS = "expression/arrays.npz"
_OWN_FILE = 4096  # bytes from which an array gets a file, which the items of a batch can share
_SAMPLE = 2**15  # bytes that show whether compressing is worth its time
_HEADER = 4096  # bytes that a .npy file may have beside its numbers
_TYPES = {"b": "|b1", "i": "<i8", "u": "<i8", "f": "<f8", "c": "<c16"}


def memory_key(array: Array) -> Hashable:
    """Equal for two views of the same numbers, as long as both are alive."""
    return array.ctypes.data, array.shape, array.strides, array.dtype.str


class ArrayWriter:
    """`entries` describe the arrays, each once. Operations refer to them by their place."""

    def __init__(self) -> None:
        self.entries: list[dict[str, Any]] = []
        self._members: dict[str, dict[str, Array]] = {}
        self._by_memory: dict[Hashable, tuple[int, Array]] = {}  # it keeps them alive
        self._by_digest: dict[str, int] = {}

    def holds(self, array: Array) -> bool:
        return memory_key(array) in self._by_memory

    def add(self, array: Array) -> int:
        if not self.holds(array):
            self._by_memory[memory_key(array)] = self._place_of(array), array
        return self._by_memory[memory_key(array)][0]

    def _place_of(self, array: Array) -> int:
        kind = _TYPES[array.dtype.kind]
        entry: dict[str, Any] = {"type": kind, "shape": list(array.shape)}
        is_one = array.size == 1 or (array.size > 0 and is_repeated(array))
        is_one = is_one and bool(np.isfinite(array.flat[0]))
        # A matrix keeps its order in memory, on which the rounding of its products depends.
        order: Any = "F" if np.isfortran(array) else "C"
        numbers = np.asarray(array.flat[:1] if is_one else array, kind, order)
        digest = hashlib.sha256(f"{entry} {order}".encode())
        digest.update(numbers.ravel(order).data)
        name = digest.hexdigest()[:32]
        if name not in self._by_digest:
            if is_one:
                entry["all"] = [float(numbers[0].real), float(numbers[0].imag)]
            else:
                file = f"expression/{name}.npz" if numbers.nbytes >= _OWN_FILE else _SMALL_ARRAYS
                self._members.setdefault(file, {})[name] = numbers
                entry |= {"file": file, "name": name}
            self._by_digest[name] = len(self.entries)
            self.entries.append(entry)
        return self._by_digest[name]

    def files(self) -> Iterator[tuple[str, bytes]]:
        return ((file, _to_npz(arrays)) for file, arrays in self._members.items())


def _to_npz(arrays: Mapping[str, Array]) -> bytes:
    """Without a date, so that equal arrays give equal files."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, array in arrays.items():
            content = io.BytesIO()
            np.save(content, array, allow_pickle=False)
            whole = content.getbuffer()
            sample = whole[max(len(whole) - _SAMPLE, 0) // 2 :][:_SAMPLE]
            shrinks = len(zlib.compress(sample, 1)) < 0.7 * len(sample)
            how = zipfile.ZIP_DEFLATED if shrinks else zipfile.ZIP_STORED
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), whole, how, 1)
    return stream.getvalue()


def read_arrays(entries: list[dict[str, Any]], read: Callable[[str], bytes]) -> list[Array]:
    """A file must hold just what its entry says, so it cannot unpack to more than is checked."""
    size = sum(_bytes_of(entry) for entry in entries if "file" in entry)
    require_memory(2 * size, "unpacking its arrays", "Open it on a larger machine.")

    @cache
    def archive(file: str) -> zipfile.ZipFile:
        return zipfile.ZipFile(io.BytesIO(read(file)))

    return [_unpacked(e, archive(e["file"])) if "file" in e else _repeated(e) for e in entries]


def _bytes_of(entry: Mapping[str, Any]) -> int:
    shape = entry["shape"]
    is_shape = len(shape) <= 2 and all(type(n) is int and n >= 0 for n in shape)
    if entry["type"] not in _TYPES.values() or not is_shape:
        raise ValueError("an array has an unknown type or shape")
    return int(math.prod(shape) * np.dtype(entry["type"]).itemsize)


def _repeated(entry: Mapping[str, Any]) -> Array:
    _bytes_of(entry)
    number = complex(*entry["all"])
    value = np.array(number if entry["type"] == _TYPES["c"] else number.real, entry["type"])
    return np.broadcast_to(value, entry["shape"])


def _unpacked(entry: Mapping[str, Any], archive: zipfile.ZipFile) -> Array:
    member, size = archive.getinfo(f"{entry['name']}.npy"), _bytes_of(entry)
    if not size <= member.file_size <= size + _HEADER:
        raise ValueError(f"{entry['file']} has another size than its array should have")
    with archive.open(member) as stream:
        np.lib.format.read_magic(stream)
        shape, is_transposed, kind = np.lib.format.read_array_header_1_0(stream)
        if (list(shape), kind.str) != (entry["shape"], entry["type"]):
            raise ValueError(f"{entry['file']} holds an array of another type or shape")
        return np.frombuffer(stream.read(size), kind).reshape(
            shape, order="F" if is_transposed else "C"
        )
