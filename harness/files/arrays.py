"""The named arrays of a MATLAB or NumPy file. Nothing is ever unpickled."""

import math
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from harness.errors import InputError
from harness.files.text import check_size, unreadable

ARRAY_SUFFIXES = (".mat", ".npy", ".npz")
# Of a signal's file, once it is unpacked.
MAX_ARRAY_BYTES = 1 << 32

# Numbers or text. None stands for anything else, such as a MATLAB table.
Arrays = dict[str, NDArray[Any] | None]

_HDF5_MARK = b"\x89HDF\r\n\x1a\n"
_MAT_HEADER_BYTES, _HDF5_OFFSET = 128, 512
_COMPRESSED = 15
_MOST_VARIABLES = 10_000
_DEEPEST = 8
_CHUNK_BYTES = 1 << 20


def read_arrays(path: Path, limit_bytes: int = MAX_ARRAY_BYTES) -> Arrays:
    """Read every variable. A field of a structure is `NAME.FIELD`, and a `.npy` array is ``""``."""
    size = check_size(path, limit_bytes)
    if not size:
        raise InputError(f"{path}: it is empty. Copy or save it again.")
    try:
        with path.open("rb") as file:
            head = file.read(_HDF5_OFFSET + len(_HDF5_MARK))
    except OSError as error:
        raise unreadable(path, error) from error
    if head.startswith(b"\x93NUMPY"):
        read = _read_npy
    elif head.startswith(b"PK"):
        read = _read_npz
    elif path.suffix.lower() == ".mat":
        read = _read_hdf5 if _HDF5_MARK in (head[:8], head[_HDF5_OFFSET:]) else _read_mat
    else:
        raise InputError(f"{path}: it is not a NumPy file. Write it with numpy.save or savez.")
    try:
        with warnings.catch_warnings(action="ignore"):
            variables = read(path, limit_bytes)
            return {name: each for pair in variables for name, each in _flatten(*pair, depth=0)}
    except InputError:
        raise
    except Exception as error:  # These libraries have no one exception for bad data.
        raise InputError(
            f"{path}: truncated, corrupt or not a {path.suffix} file ({error}). "
            "Copy or save it again. In MATLAB, save it without -ascii."
        ) from error


def _check_unpacked(size: int, limit_bytes: int, path: Path) -> None:
    if size > limit_bytes:
        raise InputError(
            f"{path}: it unpacks to {size / 2**20:,.0f} MiB or more, and the limit for such a file "
            f"is {limit_bytes / 2**20:,.0f} MiB. Split it, or save only what is needed."
        )


def _npy_size(file: IO[bytes], path: Path) -> int:
    major, _ = np.lib.format.read_magic(file)
    read = (
        np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
    )
    shape, _, dtype = read(file)
    if dtype.hasobject:
        raise InputError(
            f"{path}: it holds pickled Python objects, which could run code and are not read. "
            "Save plain arrays, as in numpy.savez(path, ecg=signal, fs=360)."
        )
    return math.prod(shape) * max(dtype.itemsize, 1)


def _read_npy(path: Path, limit_bytes: int) -> Iterator[tuple[str, Any]]:
    with path.open("rb") as file:
        _check_unpacked(size := _npy_size(file, path), limit_bytes, path)
    yield "", np.load(path, mmap_mode="r" if size > _CHUNK_BYTES else None, allow_pickle=False)


def _read_npz(path: Path, limit_bytes: int) -> Iterator[tuple[str, Any]]:
    with zipfile.ZipFile(path) as archive:
        total = 0
        for member in archive.infolist():
            with archive.open(member) as file:
                total += max(member.file_size, _npy_size(file, path))
            _check_unpacked(total, limit_bytes, path)
        for member in archive.infolist():
            with archive.open(member) as file:
                values = np.lib.format.read_array(file, allow_pickle=False)
            yield member.filename.removesuffix(".npy"), values


def _read_mat(path: Path, limit_bytes: int) -> Iterator[tuple[str, Any]]:
    from scipy.io import loadmat, whosmat

    with path.open("rb") as file:
        _check_compressed(file, limit_bytes, path)
        file.seek(0)
        listed = [shape for _, shape, kind in whosmat(file) if kind != "sparse"]
        _check_unpacked(sum(map(math.prod, listed)), limit_bytes, path)
        file.seek(0)
        yield from ((name, each) for name, each in loadmat(file).items() if name[:2] != "__")


def _check_compressed(file: IO[bytes], limit_bytes: int, path: Path) -> None:
    """Add up the sizes that compressed variables announce, and then see that they are true."""
    order = {b"IM": "<", b"MI": ">"}.get(file.read(_MAT_HEADER_BYTES)[-2:])
    packed = []
    total = 0
    while order and len(tag := file.read(8)) == 8:
        kind, size = struct.unpack(f"{order}II", tag)
        start, unpacked = file.tell(), size
        if kind == _COMPRESSED:
            inner = zlib.decompressobj().decompress(file.read(min(size, 4096)), 8)
            unpacked = struct.unpack(f"{order}II", inner)[1] + 16
            packed.append((start, size, unpacked))
        _check_unpacked(total := total + unpacked, limit_bytes, path)
        file.seek(start + size)
    for start, size, left in packed:
        stream = zlib.decompressobj()
        file.seek(start)
        for offset in range(0, size, 1 << 14):
            left -= len(stream.decompress(file.read(min(1 << 14, size - offset))))
            if left < 0:
                raise ValueError("a variable is larger than it announces")


def _read_hdf5(path: Path, limit_bytes: int) -> Iterator[tuple[str, Any]]:
    import h5py

    total = 0

    def load(item: Any, depth: int) -> Any:
        nonlocal total
        # Data that lives in other files is not followed.
        if not isinstance(item, h5py.Dataset) or item.is_virtual or item.external or not item.shape:
            return item[()] if isinstance(item, h5py.Dataset) and item.shape == () else None
        _check_unpacked(total := total + item.size * item.dtype.itemsize, limit_bytes, path)
        if item.attrs.get("MATLAB_class") != b"cell" or depth:
            return _matlab_values(item)
        cells = np.empty(item.size, object)
        for index, reference in enumerate(item[()].T.flat):
            cells[index] = load(item.file[reference], 1)
        return cells

    def walk(group: Any, prefix: str) -> Iterator[tuple[str, Any]]:
        for name in (name for name in group if not name.startswith("#")):
            is_own = isinstance(group.get(name, getlink=True), h5py.HardLink)
            item = group[name] if is_own else None
            if isinstance(item, h5py.Group) and prefix.count(".") < _DEEPEST:
                yield from walk(item, f"{prefix}{name}.")
            else:
                yield prefix + name, load(item, 0)

    with h5py.File(path, "r") as file:
        for count, variable in enumerate(walk(file, "")):
            if count > _MOST_VARIABLES:
                raise ValueError(f"it has more than {_MOST_VARIABLES:,} variables")
            yield variable


def _matlab_values(dataset: Any) -> NDArray[Any] | None:
    """Undo the way in which MATLAB stores an array in HDF5: transposed, and text as numbers."""
    if "MATLAB_object_decode" in dataset.attrs:
        return None
    if dataset.attrs.get("MATLAB_empty"):
        return np.zeros(0)
    values: NDArray[Any] = dataset[()].T
    if dataset.attrs.get("MATLAB_class") == b"char":
        return np.array(["".join(map(chr, row)) for row in np.atleast_2d(values)])
    return values


def _flatten(name: str, value: Any, depth: int) -> Iterator[tuple[str, NDArray[Any] | None]]:
    is_plain = isinstance(value, np.ndarray | np.generic) and "Matlab" not in type(value).__name__
    if not is_plain or depth > _DEEPEST:
        yield name, None
    elif value.dtype.names:
        for field in value.dtype.names:
            yield from _flatten(f"{name}.{field}".lstrip("."), value[field], depth + 1)
    elif value.dtype.kind == "O":
        cells = list(value.flat)
        if len(cells) == 1:
            yield from _flatten(name, cells[0], depth + 1)
        elif all(isinstance(cell, np.ndarray) and cell.size == 1 for cell in cells):
            yield from _flatten(name, np.array([cell.item() for cell in cells]), depth + 1)
        else:
            yield name, None
    elif value.dtype.kind in "SU":
        yield name, np.char.strip(np.asarray(value).astype(str)).reshape(-1)
    else:
        yield name, np.atleast_1d(value.squeeze()) if value.dtype.kind in "biuf" else None
