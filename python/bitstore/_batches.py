"""Batches of keys from an iterable, a NumPy array or an Arrow array. The type is detected without importing either library."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Protocol, SupportsIndex, TypeAlias, cast

from . import _native

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Key: TypeAlias = str | bytes | SupportsIndex

_AT_ONCE = 1 << 16
_LONGEST_PADDED = 1024


class ArrowArray(Protocol):
    """An array from any library that implements Arrow's PyCapsule interface."""

    def __arrow_c_array__(self) -> tuple[object, object]: ...


class ChunkedArray(Protocol):
    """A column of a PyArrow table."""

    def iterchunks(self) -> Iterator[ArrowArray]: ...


Array: TypeAlias = "NDArray[np.generic] | ArrowArray | ChunkedArray"


def is_array(keys: object) -> bool:
    numpy = sys.modules.get("numpy")
    return hasattr(keys, "__arrow_c_array__") or hasattr(keys, "iterchunks") or bool(numpy and isinstance(keys, numpy.ndarray))


def run(handle: _native.Handle, keys: Iterable[Key] | Array, adds: bool, answers: bytearray, keep: bool = True) -> None:
    """Add keys or look them up, and append one byte to answers for each result.

    If keep is false, the results for an iterable may be discarded.
    """
    if isinstance(keys, list):
        handle._run_list(keys, adds, answers)
    elif isinstance(keys, (str, bytes, bytearray, memoryview)):
        raise TypeError("a batch is an iterable of keys, and this is one key")
    elif hasattr(keys, "__arrow_c_array__"):
        handle._run_arrow(keys.__arrow_c_array__(), adds, answers)
    elif hasattr(keys, "iterchunks"):
        for chunk in keys.iterchunks():
            run(handle, chunk, adds, answers)
    elif is_array(keys):
        _run_numpy(handle, cast("NDArray[np.generic]", keys), adds, answers)
    else:
        _run_iterator(handle, iter(keys), adds, answers, keep)


def _run_iterator(handle: _native.Handle, keys: Iterator[Key], adds: bool, answers: bytearray, keep: bool) -> None:
    discarded = 0
    while True:
        some: list[Key] = []
        try:
            some.extend(islice(keys, _AT_ONCE))
        finally:  # If the iterator raises, the keys that it has already produced are still processed.
            handle._run_list(some, adds, answers, discarded)
        if len(some) < _AT_ONCE:
            return
        if not keep:
            discarded += len(answers)
            answers.clear()


def _with_fixed_length(strings: NDArray[np.generic]) -> NDArray[np.generic]:
    """Pad strings to one length. Return objects instead if that would take much memory, or would drop a final NUL."""
    import numpy as np

    longest = max(np.char.str_len(cast("NDArray[np.str_]", strings)).max(), 1)
    if longest <= _LONGEST_PADDED:
        fixed = strings.astype(f"U{longest}")
        if (fixed.astype(strings.dtype) == strings).all():
            return fixed
    return strings.astype(object)


def _run_numpy(handle: _native.Handle, keys: NDArray[np.generic], adds: bool, answers: bytearray) -> None:
    kind = keys.dtype.kind
    if keys.ndim != 1:
        raise ValueError(f"an array of keys has one dimension, and this has {keys.ndim}")
    if kind == "O" or hasattr(keys, "mask"):
        handle._run_list(keys.tolist(), adds, answers)
    elif kind == "T":  # NumPy's variable-length strings have no public layout, so copy them to fixed-length strings.
        for at in range(0, len(keys), 1024):
            _run_numpy(handle, _with_fixed_length(keys[at : at + 1024]), adds, answers)
    elif kind in "iuSUV" and keys.dtype.names is None:
        keys = keys.astype(keys.dtype.newbyteorder("="), copy=False)
        address = keys.__array_interface__["data"][0]
        handle._run_numpy((kind, address, len(keys), keys.strides[0], keys.itemsize), adds, answers)
    else:
        raise TypeError(f"an array of keys holds integers, str or bytes, and not {keys.dtype}")


def results(answers: bytearray, as_array: bool) -> list[bool] | NDArray[np.bool_]:
    """Return the answers as a NumPy array if as_array is true and NumPy is installed, and otherwise as a list."""
    if as_array:
        try:
            import numpy as np
        except ImportError:
            pass
        else:
            return np.frombuffer(answers, np.bool_)
    return _native.list_of_answers(answers)
