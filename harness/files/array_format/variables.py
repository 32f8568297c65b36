"""The named arrays of a MATLAB or NumPy file. Nothing is ever unpickled."""

import math
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ecg_conformance.harness.errors import InputError, is_code_fault
from ecg_conformance.harness.files.array_format.mat_elements import check_mat_file
from ecg_conformance.harness.files.text import check_size, unreadable

# The largest size of a signal's file, once unpacked.
MAX_ARRAY_BYTES = 1 << 32

# Numbers or text. None stands for anything else, such as a MATLAB table.
Arrays = dict[str, NDArray[Any] | None]

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_HDF5_OFFSET = 512
HDF5_SUFFIXES = (".h5", ".hdf5")
_MOST_VARIABLES = 10_000
_MOST_CELLS = 250_000
_DEEPEST = 8
# A cell or a letter takes this much more memory as a Python object than in the file.
_OBJECT_FACTOR = 16
_CHUNK_BYTES = 1 << 20


def read_arrays(path: Path, limit_bytes: int = MAX_ARRAY_BYTES) -> Arrays:
    """Read every variable. A field of a structure is `NAME.FIELD`, and a `.npy` array is ``""``."""
    size = check_size(path, limit_bytes)
    if not size:
        raise InputError(f"{path}: it is empty. Copy or save it again.")
    try:
        with path.open("rb") as file:
            head = file.read(_HDF5_OFFSET + len(_HDF5_SIGNATURE))
    except OSError as error:
        raise unreadable(path, error) from error
    if head.startswith(b"\x93NUMPY"):
        read = _read_npy
    elif head.startswith(b"PK"):
        read = _read_npz
    elif path.suffix.lower() in HDF5_SUFFIXES:
        read = _read_hdf5
    elif path.suffix.lower() == ".mat":
        read = _read_hdf5 if _HDF5_SIGNATURE in (head[:8], head[_HDF5_OFFSET:]) else _read_mat
    else:
        raise InputError(f"{path}: it is not a NumPy file. Write it with numpy.save or savez.")
    try:
        with warnings.catch_warnings(action="ignore"):
            variables = read(path, limit_bytes)
            return {name: each for pair in variables for name, each in _flatten(*pair, depth=0)}
    except InputError:
        raise
    except Exception as error:  # These libraries have no one exception for bad data.
        if is_code_fault(error):
            raise
        is_text = head.isascii() and b"\0" not in head and not head.startswith(b"MATLAB")
        if is_text and path.suffix.lower() == ".mat":
            raise InputError(
                f"{path}: it is text, as from save -ascii, and no MAT-file. End its name with .txt."
            ) from None
        raise InputError(
            f"{path}: truncated, corrupt or not a {path.suffix} file ({error}). "
            "Copy or save it again."
        ) from error


def _check_unpacked(size: int, limit_bytes: int, path: Path) -> None:
    if size > limit_bytes:
        raise InputError(
            f"{path}: it unpacks to {size / 2**20:,.0f} MiB or more, and the limit for such a file "
            f"is {limit_bytes / 2**20:,.0f} MiB. Split it, or save only what is needed."
        )


def _memory(n_values: int, dtype: np.dtype[Any]) -> int:
    """Give an array's size for the limit. Each value is widened on its way to becoming a signal."""
    return n_values * (4 * dtype.itemsize if dtype.kind == "S" else max(dtype.itemsize, 2))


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
    return _memory(abs(math.prod(shape)), dtype)


def _read_npy(path: Path, limit_bytes: int) -> Iterator[tuple[str, Any]]:
    with path.open("rb") as file:
        _check_unpacked(size := _npy_size(file, path), limit_bytes, path)
    yield "", np.load(path, mmap_mode="r" if size > _CHUNK_BYTES else None, allow_pickle=False)


def _read_npz(path: Path, limit_bytes: int) -> Iterator[tuple[str, Any]]:
    with zipfile.ZipFile(path) as archive:
        total = 0
        if len(archive.infolist()) > _MOST_VARIABLES:
            raise ValueError(f"it has more than {_MOST_VARIABLES:,} variables")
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
        check_mat_file(file, lambda size: _check_unpacked(size, limit_bytes, path))
        file.seek(0)
        listed = [shape for _, shape, kind in whosmat(file) if kind != "sparse"]
        _check_unpacked(sum(map(math.prod, listed)), limit_bytes, path)
        file.seek(0)
        yield from ((name, each) for name, each in loadmat(file).items() if name[:2] != "__")


def _read_hdf5(path: Path, limit_bytes: int) -> Iterator[tuple[str, Any]]:
    import h5py

    total = n_variables = n_cells = 0

    def load(item: Any, depth: int) -> Any:
        nonlocal total, n_cells
        # Data that lives in other files is not followed.
        if not isinstance(item, h5py.Dataset) or item.is_virtual or item.external:
            return None
        # A chunk is unpacked whole, however little of it the array fills.
        sides = zip(item.shape or (), item.chunks or (), strict=False)
        n_values = (
            math.prod(-(-n // chunk) * chunk for n, chunk in sides) if item.chunks else item.size
        )
        kind = item.attrs.get("MATLAB_class")
        size = _memory(n_values or 0, item.dtype) * (
            _OBJECT_FACTOR if kind in (b"cell", b"char") else 1
        )
        _check_unpacked(total := total + size, limit_bytes, path)
        if item.shape is not None and h5py.check_string_dtype(item.dtype):
            return _attribute(item[()]) if item.size <= _MOST_VARIABLES else None
        if item.shape is None or (item.dtype.hasobject and (kind != b"cell" or depth)):
            return None
        if not item.dtype.hasobject:
            return _matlab_values(item)
        if (n_cells := n_cells + item.size) > _MOST_CELLS:
            raise ValueError(f"it has more than {_MOST_CELLS:,} cells")
        cells = np.empty(item.size, object)
        for index, reference in enumerate(item[()].T.flat):
            cells[index] = load(item.file[reference], 1)
        return cells

    def walk(group: Any, prefix: str) -> Iterator[tuple[str, Any]]:
        nonlocal n_variables
        yield from _attributes(group, prefix, path)
        for name in (name for name in group if not name.startswith("#")):
            if (n_variables := n_variables + 1) > _MOST_VARIABLES:
                raise ValueError(f"it has more than {_MOST_VARIABLES:,} variables")
            is_own = isinstance(group.get(name, getlink=True), h5py.HardLink)
            item = group[name] if is_own else None
            if isinstance(item, h5py.Group) and prefix.count(".") < _DEEPEST:
                yield from walk(item, f"{prefix}{name}.")
            else:
                yield prefix + name, load(item, 0)
                yield from _attributes(item, f"{prefix}{name}.", path)

    with h5py.File(path, "r") as file:
        yield from walk(file, "")


def _attributes(item: Any, prefix: str, path: Path) -> Iterator[tuple[str, Any]]:
    """Give HDF5 attributes such as `fs` as variables. MATLAB's own describe only the storage."""
    for name in item.attrs if item is not None and path.suffix.lower() != ".mat" else ():
        yield prefix + name, _attribute(item.attrs[name])


def _attribute(value: Any) -> NDArray[Any]:
    values = np.atleast_1d(value)
    if values.dtype.kind not in "OS":
        return values
    return np.array([v.decode() if isinstance(v, bytes) else str(v) for v in values.flat])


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
