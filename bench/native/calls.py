"""The Python side of the suites native-*: calls.py FOLDER KEYS

It prints the names of the libraries that are installed. Each line of standard input is then a library and
what to do with it, and is answered with the number of keys that were found. Every library gets the same loop.
"""

import importlib.util
import random
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Protocol

import bitstore

ASKED = 1_000_000


class Set(Protocol):
    def __contains__(self, key: bytes, /) -> bool: ...
    def add(self, key: bytes, /) -> object: ...
    def update(self, keys: Iterable[bytes], /) -> object: ...


def ours(path: Path, capacity: int) -> Set:
    return bitstore.Filter(path, capacity=capacity, fp_rate=0.01)


def with_abloom(_: Path, capacity: int) -> Set:
    import abloom

    made: Set = abloom.BloomFilter(capacity, 0.01, serializable=True)
    return made


def with_pybloomfilter(path: Path, capacity: int) -> Set:
    import pybloomfilter

    made: Set = pybloomfilter.BloomFilter(capacity, 0.01, str(path))
    return made


MAKERS: dict[str, Callable[[Path, int], Set]] = {"bitstore": ours, "abloom": with_abloom, "pybloomfilter": with_pybloomfilter}
LOOPS = """
def has(members, keys):
    hits = 0
    for key in keys:
        if key in members:
            hits += 1
    return hits

def add(members, keys):
    for key in keys:
        members.add(key)
    return 0
"""


def key_of(n: int) -> bytes:
    return b"%016x" % (n * 0x9E3779B97F4A7C15 % 2**64)


def main() -> None:
    folder, count = Path(sys.argv[1]), int(sys.argv[2])
    names = [name for name in MAKERS if importlib.util.find_spec(name)]
    sets = {name: MAKERS[name](folder / name, count) for name in names}
    for start in range(0, count, ASKED):
        keys = [key_of(n) for n in range(start, start + ASKED)]
        if count <= ASKED:  # A set of many more would not fit in memory.
            sets["set"] = set(keys)
        for name in names:
            sets[name].update(keys)
    print(*sets, flush=True)
    # Each library has a copy of the loops, since the interpreter adapts a loop to the type that it meets.
    loops: dict[str, dict[str, Callable[[Set, list[bytes]], int]]] = {name: {} for name in sets}
    for namespace in loops.values():
        exec(LOOPS, namespace)
    numbers = [random.randrange(2 * count) for _ in range(ASKED)]
    for line in sys.stdin:
        name, action = line.split()
        members, hits = sets[name], 0
        if action == "ask":  # Keys come fresh, as from a socket or a file, and so have no hash cached in them.
            keys = [key_of(n) for n in numbers]
        elif action == "empty":  # Its pages are touched first, as they are in a filter that is in use.
            (folder / name).unlink(missing_ok=True)
            sets[name] = MAKERS[name](folder / name, count)
            sets[name].update(key_of(-n) for n in range(1, count // 50))
            keys = [key_of(n) for n in range(ASKED)]
        elif action == "has_many":
            assert isinstance(members, bitstore.File)
            hits = members.contains_many(keys).count(True)
        else:
            hits = loops[name][action](members, keys)
        print(hits, flush=True)


if __name__ == "__main__":
    main()
