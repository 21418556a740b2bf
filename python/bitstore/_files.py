"""The classes for open files."""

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
from ._errors import ClaimLost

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
    if getattr(getattr(duration, "dtype", None), "kind", None) == "m":  # It would pass for a number, without its unit.
        raise TypeError(f"{name} is a number of seconds or a datetime.timedelta, and not a numpy.timedelta64")
    seconds = duration.total_seconds() if isinstance(duration, timedelta) else duration
    if not seconds > 0:
        raise ValueError(f"{name} must be above 0 seconds, and is {seconds}")
    seconds = float(seconds) if hasattr(seconds, "dtype") else seconds  # NumPy's narrow types would overflow.
    return math.ceil(seconds * 1000) if seconds < _FOREVER // 1000 else _FOREVER


def _within(name: str, value: float, least: int, most: int) -> int:
    if not least <= value <= most or value != int(value):  # A whole float is accepted, as in capacity=1e6.
        raise ValueError(f"{name} must be a whole number from {least} to {most}, and is {value}")
    return int(value)


@dataclass(frozen=True)
class Info:
    """The information in a file's header. Numeric fields that do not apply to the file's kind are 0."""

    kind: str  # the name that bitsctl info --json prints
    ttl: float  # how long this handle's adds keep a key, in seconds
    keys: str  # the key form
    layout: str
    m: int  # the number of cells, or those of the first stage or of one slot
    k: int  # positions per key
    width: int  # bits per cell
    capacity: int
    fp_rate: float
    seed: int
    min: int
    max: int
    items: int  # the number of adds that changed the file, minus the removals
    file_size: int
    sealed: bool
    detached: bool  # The path no longer refers to this file, so writes go to a file that others cannot open there.
    growth_errno: int  # Why the file cannot grow, for as long as it needs to, or 0. False positives then become more frequent.


class File(_native.Handle):
    """An open file of any kind. It can be shared between threads, and between a parent process and its forked children.

    A File is pickled as its path. Unpickling opens the file at that path with the same options, and never creates a
    file.
    """

    # Every subclass has __slots__ too. If an instance had a __dict__, each call of add would first search that.
    __slots__ = ("__weakref__", "_flags", "_ttl_ms", "path")
    path: str  # absolute
    _flags: int
    _ttl_ms: int  # as given to the constructor; 0 selects the file's own TTL

    def __init__(self) -> None:
        raise TypeError("use bitstore.open, or the class of one kind of file")

    def _start(
        self, path: Path, kind: str, keys: str, sparse: bool, *, width: int = 0, layout: str = "paged", capacity: int = 0,
        fp_rate: float = 0, seed: int = 0, min: int = 0, max: int = 0, ttl_ms: int = 0,
    ) -> None:
        self.path, self._flags, self._ttl_ms = _absolute(path), _WRITABLE, ttl_ms
        self._create(
            path, _KINDS.index(kind), _within("width", width, 0, 16), keys, layout, _within("capacity", capacity, 0, 2**64 - 1),
            fp_rate, _within("seed", seed, 0, 2**64 - 1), ttl_ms, _within("min", min, -(2**63), 2**63 - 1),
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

    # A NumPy array is also an iterable, and type checkers use the first overload that matches.
    @overload
    def contains_many(self, keys: Array) -> NDArray[np.bool_]: ...  # type: ignore[overload-overlap, unused-ignore]
    @overload
    def contains_many(self, keys: Iterable[Key]) -> list[bool]: ...
    def contains_many(self, keys: Iterable[Key] | Array) -> list[bool] | NDArray[np.bool_]:
        """Return whether each key may have been added.

        The result is a NumPy array if keys is a NumPy or Arrow array and NumPy is installed, and otherwise a list.
        """
        answers = bytearray()
        _batches.run(self, keys, False, answers)
        return _batches.results(answers, _batches.is_array(keys))

    @overload
    def add_many(self, keys: Array) -> NDArray[np.bool_]: ...  # type: ignore[overload-overlap, unused-ignore]
    @overload
    def add_many(self, keys: Iterable[Key]) -> list[bool]: ...
    def add_many(self, keys: Iterable[Key] | Array) -> list[bool] | NDArray[np.bool_]:
        """Add keys in order, and return whether each was new. The result has the same type as that of contains_many.

        If the call fails or is interrupted partway, the keys before that point have been added, and a retry will not
        report them as new. The exception therefore has an attribute `new`, which lists the indexes of the keys that
        were new.
        """
        answers = bytearray()
        try:
            _batches.run(self, keys, True, answers)
            return _batches.results(answers, _batches.is_array(keys))
        except BaseException as error:
            vars(error)["new"] = [index for index, is_new in enumerate(answers) if is_new]
            raise

    def update(self, keys: Iterable[Key] | Array) -> None:
        """Add keys. An iterable may have any length, because only a part of it is held in memory at a time.

        After an error, an iterator cannot be resumed: keys after the one that failed may have been taken from it.
        """
        _batches.run(self, keys, True, bytearray(), keep=False)


class Filter(File):
    """A Bloom filter. The constructor opens the file for writing, and first creates it if it does not exist.

    capacity is the number of distinct keys to hold. With grow=True, capacity sets only the initial size, and the filter
    keeps its false-positive rate however many keys are added. keys is the key form, named as in bitsctl --keys. An
    existing file must have the same settings, except for the capacity of a growing filter.
    """

    __slots__ = ()

    def __init__(
        self, path: Path, *, capacity: int = 0, fp_rate: float = 0, grow: bool = False, keys: str = "text",
        layout: str = "paged", seed: int = 0, sparse: bool = False,
    ) -> None:
        kind = "growing" if grow else "bloom"
        self._start(path, kind, keys, sparse, layout=layout, capacity=capacity, fp_rate=fp_rate, seed=seed)


class Counting(File):
    """A Bloom filter that can also count and remove keys. The constructor opens or creates the file, as Filter does.

    Remove only keys that were added. Otherwise other keys may then be reported absent.
    """

    __slots__ = ()

    def __init__(
        self, path: Path, *, capacity: int, fp_rate: float, width: int = 4, keys: str = "text", layout: str = "paged",
        seed: int = 0, sparse: bool = False,
    ) -> None:
        self._start(path, "counting", keys, sparse, width=width, layout=layout, capacity=capacity, fp_rate=fp_rate, seed=seed)


class Bitmap(File):
    """An exact set with one bit for each integer from min to max. With keys="ipv4", a str is a dotted address.

    The constructor opens the file for writing, and first creates it if it does not exist.
    """

    __slots__ = ()

    def __init__(self, path: Path, *, min: int = 0, max: int, keys: str = "decimal", sparse: bool = False) -> None:
        self._start(path, "bitmap", keys, sparse, min=min, max=max)


class Counters(File):
    """A counter of 2, 4, 8 or 16 bits for each integer from min to max. A counter that reaches its maximum stays there.

    The constructor opens the file for writing, and first creates it if it does not exist.
    """

    __slots__ = ()

    def __init__(
        self, path: Path, *, min: int = 0, max: int, width: int = 2, keys: str = "decimal", sparse: bool = False
    ) -> None:
        self._start(path, "counters", keys, sparse, width=width, min=min, max=max)


class TTLFilter(File):
    """A filter in which each key expires, and can be removed or claimed. The file grows, so capacity is only a hint.

    The constructor opens the file for writing, and first creates it if it does not exist. ttl is how long this handle's
    adds keep a key: a number of seconds, a timedelta, or math.inf.
    """

    __slots__ = ()

    def __init__(
        self, path: Path, *, ttl: Duration, capacity: int = 0, keys: str = "text", seed: int = 0, sparse: bool = False
    ) -> None:
        self._start(path, "ttl", keys, sparse, capacity=capacity, seed=seed, ttl_ms=_milliseconds("ttl", ttl))

    def add_for(self, key: Key, ttl: Duration) -> bool:
        """Add a key with its own time to live, and return whether it was new.

        A later add can extend that time, but never shortens it.
        """
        return self._add_for(key, _milliseconds("ttl", ttl))

    def claim(self, key: Key, lease: Duration) -> Claim:
        """Reserve a key, and return a Claim to use in a with block around the work that the key identifies.

        Raise Present if the work has been done, or Claimed if another caller is doing it. The lease is how long other
        callers must wait if the holder is killed. It is at most 12 hours.
        """
        return Claim(self, self._claim(key, _milliseconds("lease", lease)))


class Claim:
    """One caller's reservation of a key. A with block calls done if it ends normally, and release if it raises.

    A claim serves one block, in the process that made it. To try the work again, claim the key again.
    """

    def __init__(self, file: TTLFilter, state: bytearray) -> None:
        self._file, self._state, self._process, self._ended = file, state, os.getpid(), False

    def done(self) -> None:
        """Make the key present for the handle's ttl, and end the claim. This adds the key even if the lease has expired."""
        self._ended = True
        self._file._change_claim(self._state, "done", 0)

    def release(self) -> None:
        """Give up the claim, so that another caller can claim the key immediately. This does nothing after done."""
        self._ended = True
        self._file._change_claim(self._state, "release", 0)

    def extend(self, lease: Duration) -> None:
        """Make the claim last for at least lease from now. Raise ClaimLost if it has already expired or ended."""
        self._file._change_claim(self._state, "extend", _milliseconds("lease", lease))

    def _is_held(self) -> bool:
        return not self._ended and self._process == os.getpid()

    def __enter__(self) -> Claim:
        if not self._is_held():
            raise ClaimLost("the claim has ended, or belongs to the parent process; claim the key again")
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None) -> None:
        if not self._is_held():  # A child forked inside the block leaves the claim to its parent.
            return
        if kind is None:
            self.done()
        else:
            with suppress(OSError, ValueError):  # The block's own error matters more, and the lease will expire.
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
    """Open a file of any kind, and return an instance of that kind's class. Growing, expiring and ribbon filters are
    Filters.

    With writable=True, an expiring filter, a ribbon filter or a sealed file raises io.UnsupportedOperation. A filter
    with another library's layout always raises that exception.

    With follow=True, lookups switch to each new file that is published at the path. At most once a second, a lookup
    checks the path, and verifies a new file before using it. If the file at the path is damaged or missing, the old one
    stays in use.
    """
    return _reopen(path, (_WRITABLE if writable else 0) | (_FOLLOW if follow else 0), 0)
