"""The handles."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from types import TracebackType
from typing import TYPE_CHECKING, NoReturn, TypeAlias, TypeVar, overload

from . import _batches, _native
from ._batches import Array, Key

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Path: TypeAlias = str | os.PathLike[str]
Duration: TypeAlias = float | timedelta
_F = TypeVar("_F", bound="File")

_KINDS = ["", "bloom", "counting", "bitmap", "counters", "growing", "expiring", "ribbon", "ttl"]  # by their numbers in bitstore.h
_WRITABLE, _FOLLOW = 1, 2
_FOREVER = 2**63 - 1


def _milliseconds(name: str, duration: Duration) -> int:
    seconds = duration.total_seconds() if isinstance(duration, timedelta) else duration
    if not seconds > 0:
        raise ValueError(f"{name} must be above 0 seconds, and is {seconds}")
    return math.ceil(seconds * 1000) if seconds < _FOREVER // 1000 else _FOREVER


def _within(name: str, value: float, least: int, most: int) -> int:
    if not least <= value <= most or value != int(value):  # A float will do, as in capacity=1e6.
        raise ValueError(f"{name} must be a whole number from {least} to {most}, and is {value}")
    return int(value)


@dataclass(frozen=True)
class Info:
    """What a file's header says. The fields that do not apply to its kind are 0."""

    kind: str  # as bitsctl info --json names it
    ttl: float  # the seconds for which this handle's adds keep a key
    keys: str  # the key form
    layout: str
    m: int  # the cells, in the first part of a filter that has several
    k: int  # the positions of a key
    width: int  # the bits in a cell
    capacity: int
    fp_rate: float
    seed: int
    min: int
    max: int
    items: int  # the adds that changed the file, less the removals
    file_size: int
    sealed: bool
    detached: bool  # The path no longer names this file, so writes go to a file that nobody else can open.
    growth_errno: int  # Why the file last failed to grow, or 0. A growing filter's false-positive rate climbs meanwhile.


class File(_native.Handle):
    """An open file of any kind. Threads may share it, and so may a parent and the children that it forks.

    It pickles as its path, and unpickling opens the file that is there in the same way. It never creates one.
    """

    path: str  # absolute
    _flags = _WRITABLE
    _ttl_ms = 0  # as it was given; 0 stands for the file's own

    def __init__(self) -> None:
        raise TypeError("use bitstore.open, or the class of one kind of file")

    def _start(
        self, path: Path, kind: str, keys: str, sparse: bool, *, width: int = 0, layout: str = "paged", capacity: int = 0,
        fp_rate: float = 0, seed: int = 0, min: int = 0, max: int = 0,
    ) -> None:
        self.path = _absolute(path)
        self._create(
            path, _KINDS.index(kind), _within("width", width, 0, 16), keys, layout, _within("capacity", capacity, 0, 2**64 - 1),
            fp_rate, _within("seed", seed, 0, 2**64 - 1), self._ttl_ms, _within("min", min, -(2**63), 2**63 - 1),
            _within("max", max, -(2**63), 2**63 - 1), sparse,
        )

    def __enter__(self: _F) -> _F:
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()

    def __reduce__(self) -> tuple[Callable[[str, int, int], File], tuple[str, int, int]]:
        return _reopen, (self.path, self._flags, self._ttl_ms)

    def __repr__(self) -> str:
        return f"<bitstore.{type(self).__name__} {self.path!r}>"

    def info(self) -> Info:
        """Describe the file. This reads only its header."""
        kind, ttl_ms, keys, layout, facts = self._describe()
        return Info(_KINDS[kind], math.inf if ttl_ms == _FOREVER else ttl_ms / 1000, keys, layout, *facts)

    # A NumPy array is an iterable too, and the first signature that fits is the one that holds.
    @overload
    def contains_many(self, keys: Array) -> NDArray[np.bool_]: ...  # type: ignore[overload-overlap, unused-ignore]
    @overload
    def contains_many(self, keys: Iterable[Key]) -> list[bool]: ...
    def contains_many(self, keys: Iterable[Key] | Array) -> list[bool] | NDArray[np.bool_]:
        """Return whether each key may have been added: as a NumPy array for a NumPy or Arrow array, and else as a list."""
        answers = bytearray()
        _batches.run(self, keys, False, answers)
        return _batches.results(answers, _batches.is_array(keys))

    @overload
    def add_many(self, keys: Array) -> NDArray[np.bool_]: ...  # type: ignore[overload-overlap, unused-ignore]
    @overload
    def add_many(self, keys: Iterable[Key]) -> list[bool]: ...
    def add_many(self, keys: Iterable[Key] | Array) -> list[bool] | NDArray[np.bool_]:
        """Add keys in order, and return whether each was new, as contains_many returns its answers.

        If it fails or is interrupted halfway, the keys before that point have been added and will never be new again.
        So the exception has the attribute `new`, which lists the indexes of those that were new.
        """
        answers = bytearray()
        try:
            _batches.run(self, keys, True, answers)
            return _batches.results(answers, _batches.is_array(keys))
        except BaseException as error:
            vars(error)["new"] = [index for index, is_new in enumerate(answers) if is_new]
            raise

    def update(self, keys: Iterable[Key] | Array) -> None:
        """Add keys. An iterable may be of any length, since only a part of it is held at a time."""
        _batches.run(self, keys, True, bytearray(), keep=False)


class Filter(File):
    """A Bloom filter. This opens the file for writing, and first creates it if it is missing.

    capacity is the number of distinct keys to hold. With grow, it is only where the file starts, and the rate holds however
    many keys come. keys is the key form, as bitsctl's --keys names it. A file that is there must have these settings.
    """

    def __init__(
        self, path: Path, *, capacity: int = 0, fp_rate: float = 0, grow: bool = False, keys: str = "text",
        layout: str = "paged", seed: int = 0, sparse: bool = False,
    ) -> None:
        kind = "growing" if grow else "bloom"
        self._start(path, kind, keys, sparse, layout=layout, capacity=capacity, fp_rate=fp_rate, seed=seed)


class Counting(File):
    """A Filter that can also count and remove keys. Remove only keys that were added, or others may come to test absent."""

    def __init__(
        self, path: Path, *, capacity: int, fp_rate: float, width: int = 4, keys: str = "text", layout: str = "paged",
        seed: int = 0, sparse: bool = False,
    ) -> None:
        self._start(path, "counting", keys, sparse, width=width, layout=layout, capacity=capacity, fp_rate=fp_rate, seed=seed)


class Bitmap(File):
    """A bit for each integer from min to max. With keys="ipv4", a str is a dotted address."""

    def __init__(self, path: Path, *, min: int = 0, max: int, keys: str = "decimal", sparse: bool = False) -> None:
        self._start(path, "bitmap", keys, sparse, min=min, max=max)


class Counters(File):
    """A counter of 2, 4, 8 or 16 bits for each integer from min to max. One that is full stays so."""

    def __init__(
        self, path: Path, *, min: int = 0, max: int, width: int = 2, keys: str = "decimal", sparse: bool = False
    ) -> None:
        self._start(path, "counters", keys, sparse, width=width, min=min, max=max)


class TTLFilter(File):
    """A filter in which each key expires, and can be removed or claimed. It grows, so capacity is only a hint.

    ttl is how long this handle's adds keep a key: seconds, a timedelta, or math.inf.
    """

    def __init__(
        self, path: Path, *, ttl: Duration, capacity: int = 0, keys: str = "text", seed: int = 0, sparse: bool = False
    ) -> None:
        self._ttl_ms = _milliseconds("ttl", ttl)
        self._start(path, "ttl", keys, sparse, capacity=capacity, seed=seed)

    def add_for(self, key: Key, ttl: Duration) -> bool:
        """Add a key with a time to live of its own. A later add can lengthen that time, and never shortens it."""
        return self._add_for(key, _milliseconds("ttl", ttl))

    def claim(self, key: Key, lease: Duration) -> Claim:
        """Reserve a key, in order to do its work in a with block. Raise Present if that is done, or Claimed if it is under way.

        The lease is how long a worker that is killed keeps the others waiting. It is at most 12 hours.
        """
        return Claim(self, self._claim(key, _milliseconds("lease", lease)))


class Claim:
    """One caller's hold on a key. A with block that ends normally makes it done, and one that raises releases it."""

    def __init__(self, file: TTLFilter, state: bytearray) -> None:
        self._file, self._state, self._process, self._ended = file, state, os.getpid(), False

    def done(self) -> None:
        """Make the key present for the handle's ttl. This holds even if the lease has run out, since the work was done."""
        self._ended = True
        self._file._change_claim(self._state, "done", 0)

    def release(self) -> None:
        """Give the key up, so that another caller can claim it at once. This does nothing after done."""
        self._ended = True
        self._file._change_claim(self._state, "release", 0)

    def extend(self, lease: Duration) -> None:
        """Make the claim last for at least this long from now, or raise ClaimLost."""
        self._file._change_claim(self._state, "extend", _milliseconds("lease", lease))

    def __enter__(self) -> Claim:
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None) -> None:
        if self._ended or self._process != os.getpid():  # A child that was forked within the block leaves it to its parent.
            return
        if kind is None:
            self.done()
        else:
            with suppress(OSError, ValueError):  # The block's own error matters more, and the lease will run out.
                self.release()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a claim has one holder, so it cannot be copied or pickled")


_CLASSES: dict[str, type[File]] = {
    "bloom": Filter, "counting": Counting, "bitmap": Bitmap, "counters": Counters, "ttl": TTLFilter,
}

for _class in _CLASSES.values():
    setattr(_class, "add", _native.add_method_for(_class))  # noqa: B010 - mypy forbids assigning to a method


def _absolute(path: Path) -> str:
    name = os.fsdecode(path)
    return name if os.path.isabs(name) else os.path.join(os.getcwd(), name)


def _reopen(path: Path, flags: int, ttl_ms: int) -> File:
    file = Filter.__new__(Filter)
    file._open(path, flags, ttl_ms)
    file.path, file._flags, file._ttl_ms = _absolute(path), flags, ttl_ms
    file.__class__ = _CLASSES.get(file.info().kind, Filter)  # type: ignore[assignment]
    return file


def open(path: Path, *, writable: bool = False, follow: bool = False) -> File:
    """Open a file of any kind, as an object of that kind's class.

    With follow, lookups move to each new file that is published at the path. At most once a second one of them
    checks the path, and verifies any new file first. A file that is damaged or missing leaves the old one in use.
    """
    return _reopen(path, (_WRITABLE if writable else 0) | (_FOLLOW if follow else 0), 0)
