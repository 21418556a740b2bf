import os
import subprocess
import sys
import threading
import tracemalloc
from collections.abc import Iterator

import bitstore
import numpy as np
import pyarrow as pa
import pytest

TEXTS = ["", "a", "größe", "斑马", "🦓", "in\0side", "longer than twelve bytes"] * 300
BYTES = [text.encode() for text in TEXTS]
SMALL = [-128, -1, 0, 127] * 600
BATCHES = [
    *((np.array(SMALL, dtype), SMALL) for dtype in ("i1", "i2", ">i4", "i8")),
    *((pa.array(SMALL, dtype), SMALL) for dtype in (pa.int8(), pa.int16(), pa.int32(), pa.int64())),
    *((make([0, 2**bits - 1] * 5, f"uint{bits}"), [0, 2**bits - 1] * 5) for bits in (8, 32, 64) for make in (np.array, pa.array)),
    *((np.array(TEXTS, dtype), TEXTS) for dtype in (str, object, "T")),
    (np.array(["ends\0", "b"] * 5, "T"), ["ends\0", "b"] * 5),
    (np.array(BYTES), BYTES),
    (np.frombuffer(b"ab\0\0" * 9, "V4"), [b"ab\0\0"] * 9),
    *((pa.array(TEXTS, dtype), TEXTS) for dtype in (pa.string(), pa.large_string(), pa.string_view())),
    *((pa.array(BYTES, dtype), BYTES) for dtype in (pa.binary(), pa.large_binary(), pa.binary_view())),
    (pa.array([b"ab", b"c\0"] * 5, pa.binary(2)), [b"ab", b"c\0"] * 5),
    (pa.chunked_array([TEXTS[:5], [], TEXTS[5:]], pa.string()), TEXTS),
]


@pytest.fixture
def file() -> bitstore.Filter:
    return bitstore.Filter("f.bits", capacity=10**6, fp_rate=1e-9)


@pytest.mark.parametrize(("array", "keys"), BATCHES)
def test_an_array_has_the_keys_of_its_list(file: bitstore.Filter, array: np.ndarray, keys: list) -> None:
    assert file.add_many(array[3:]).tolist() == [key not in keys[3:i] for i, key in enumerate(keys)][3:]
    assert all(file.contains_many(keys[3:])) and file.info().items == len(set(keys[3:]))
    found = file.contains_many(array[::-1] if isinstance(array, np.ndarray) else array)
    assert found.dtype == np.bool_ and found.sum() == len(keys)
    assert len(file.contains_many(array[:0])) == 0


def test_arrays_that_hold_no_keys(file: bitstore.Filter) -> None:
    for keys in (np.zeros(2), pa.array([1.5]), pa.array(["a"]).dictionary_encode(), "abc", np.ma.array([1, 2], mask=[1, 0])):
        with pytest.raises(TypeError):
            file.update(keys)
    for keys in (pa.array(["a", None]), np.zeros((2, 2), int)):
        with pytest.raises(ValueError):
            file.update(keys)
    assert file.info().items == 0


def test_a_batch_that_fails_tells_what_was_new() -> None:
    def failing() -> Iterator[int]:
        yield from range(30_000, 35_000)
        raise KeyboardInterrupt

    ids = bitstore.Bitmap("f.bits", max=10**5)
    for keys, error, says in [
        ([*range(5000), None, 9999], TypeError, "NoneType"),
        ([*range(10_000, 15_000), -1, 9999], ValueError, "index 5000$"),
        (np.array([*range(20_000, 25_000), -1, 9999]), ValueError, "index 5000$"),
        (failing(), KeyboardInterrupt, None),
    ]:
        with pytest.raises(error, match=says) as caught:
            ids.add_many(keys)
        assert caught.value.new == list(range(5000)) and 9999 not in ids
    assert ids.info().items == 20_000
    with pytest.raises(ValueError, match=r"index 70000$"):
        ids.update(iter([*range(70_000), -1]))


def test_an_error_that_does_not_recur_is_not_swallowed(file: bitstore.Filter) -> None:
    interrupts = [KeyboardInterrupt()]

    class Interrupted:
        def __index__(self) -> int:
            if interrupts:
                raise interrupts.pop()
            return 2

    with pytest.raises(KeyboardInterrupt) as caught:
        file.add_many([1, Interrupted(), 3])
    assert caught.value.new == [0] and file.contains_many([1, 2, 3]) == [True, False, False]


def test_one_long_string_does_not_widen_the_others(file: bitstore.Filter) -> None:
    texts = ["x"] * 1023 + ["y" * 100_000]
    array = np.array(texts, "T")
    tracemalloc.start()
    try:
        file.update(array)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 10**7 and all(file.contains_many(texts))


@pytest.mark.parametrize("keys", [np.arange(10**6), list(range(10**6))], ids=["array", "list"])
def test_a_batch_releases_the_gil_and_survives_a_close(file: bitstore.Filter, keys: list[int]) -> None:
    errors, started = [], threading.Event()

    def ask() -> None:
        started.set()
        try:
            for _ in range(200):
                file.contains_many(keys)
        except ValueError as error:
            errors.append(str(error))

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # This thread now runs only when the other releases the GIL.
    try:
        thread = threading.Thread(target=ask)
        thread.start()
        started.wait()
        file.close()
        thread.join()
    finally:
        sys.setswitchinterval(interval)
    assert errors == ["the file is closed"]
    subprocess.run(["bitsctl", "seal", "f.bits"], check=True)  # The last user has dropped the writers' lock.


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork")
def test_a_child_forked_during_a_batch_can_close_the_file(file: bitstore.Filter) -> None:
    keys, stop = np.arange(10**6), threading.Event()

    def ask() -> None:
        while not stop.is_set():
            file.contains_many(keys)

    def is_open_here() -> bool:
        return any(os.path.realpath(f"/proc/self/fd/{fd}") == os.path.realpath(file.path) for fd in os.listdir("/proc/self/fd"))

    thread = threading.Thread(target=ask)
    thread.start()
    try:
        for _ in range(5):  # The other thread is nearly always inside a batch.
            if (child := os.fork()) == 0:
                file.close()
                os._exit(is_open_here())
            assert os.waitpid(child, 0)[1] == 0 and is_open_here()
    finally:
        stop.set()
        thread.join()
