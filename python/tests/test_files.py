import copy
import io
import math
import multiprocessing
import os
import pickle
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import bitstore
import numpy as np
import pytest

MAKERS = {
    "bloom": lambda: bitstore.Filter("f.bits", capacity=10**5, fp_rate=1e-9),
    "growing": lambda: bitstore.Filter("f.bits", grow=True, capacity=1, fp_rate=1e-9),
    "counting": lambda: bitstore.Counting("f.bits", capacity=10**5, fp_rate=1e-9),
    "ttl": lambda: bitstore.TTLFilter("f.bits", ttl=timedelta(hours=1), capacity=1),
    "bitmap": lambda: bitstore.Bitmap("f.bits", min=-5, max=10**6),
    "counters": lambda: bitstore.Counters("f.bits", max=10**6, width=8),
}


def bitsctl(*args: str, keys: str = "") -> str:
    return subprocess.run(["bitsctl", *args], input=keys, text=True, check=True, stdout=subprocess.PIPE).stdout


@pytest.mark.parametrize("kind", MAKERS)
def test_go_and_python_share_a_file(kind: str) -> None:
    with MAKERS[kind]() as file:
        assert [file.add("1"), file.add("1"), "2" in file] == [True, False, False]
        assert bitsctl("add", "--new", "f.bits", keys="".join(f"{n}\n" for n in range(1, 9000))).split()[0] == "2"
        assert "8999" in file and file.info().kind == kind
        assert type(bitstore.open("f.bits")) is type(file)
        with pytest.raises(subprocess.CalledProcessError):
            bitsctl("seal", "f.bits")
    bitsctl("seal", "f.bits")
    with pytest.raises(io.UnsupportedOperation, match="sealed"):
        MAKERS[kind]()
    with pytest.raises(ValueError, match="closed"):
        file.add("1")


def add_numbers(file: bitstore.File) -> list[bool]:
    with file:
        return file.add_many(range(20_000))


@pytest.mark.parametrize("method", ["fork", "spawn"])
@pytest.mark.parametrize("kind", MAKERS)
def test_processes_are_told_new_once(kind: str, method: str) -> None:
    with MAKERS[kind]() as file, multiprocessing.get_context(method).Pool(3) as pool:
        told = [sum(answers) for answers in zip(*pool.map(add_numbers, [file] * 3), strict=True)]
        assert max(told) == 1 and sum(told) > 19_980 and all(file.contains_many(range(20_000)))


def test_a_pickle_keeps_its_place_and_its_ttl_and_creates_nothing() -> None:
    bitstore.TTLFilter("f.bits", ttl=math.inf).close()
    pickled = pickle.dumps(bitstore.TTLFilter("f.bits", ttl=1.5))
    os.mkdir("other")
    os.chdir("other")
    assert (pickle.loads(pickled).info().ttl, bitstore.open("../f.bits").info().ttl) == (1.5, math.inf)
    with pytest.raises(io.UnsupportedOperation, match="not opened for writing"):
        copy.copy(bitstore.open("../f.bits")).add("a")
    os.remove("../f.bits")
    with pytest.raises(FileNotFoundError):
        pickle.loads(pickled)


def test_keys_are_as_in_go() -> None:
    bitsctl("build", "n.bits", "--keys", "int64le", keys="-2\n7\n")
    numbers = bitstore.open("n.bits")
    assert numbers.contains_many([-2, 2**64 - 2, "7", (7).to_bytes(8, "little"), b"7"]) == [True] * 4 + [False]
    for key, error in [(2**64, ValueError), ("x", ValueError), ("\ud83d", ValueError), (1.0, TypeError), (None, TypeError)]:
        with pytest.raises(error):
            numbers.count(key)


def test_wrong_settings() -> None:
    MAKERS["bloom"]().close()
    for settings, says in [
        ({"capacity": 10**6, "fp_rate": 1e-9}, "another capacity"),
        ({"capacity": -1, "fp_rate": 0.1}, "capacity must be"),
        ({"capacity": 10}, "false-positive rate"),
        ({"capacity": 10, "fp_rate": 0.1, "keys": "words"}, "key form is unknown"),
    ]:
        with pytest.raises(ValueError, match=says):
            bitstore.Filter("f.bits", **settings)
    with pytest.raises(ValueError, match="ttl must be"):
        bitstore.TTLFilter("t.bits", ttl=math.nan)
    assert os.listdir() == ["f.bits"]


def test_claims() -> None:
    events = MAKERS["ttl"]()
    with pytest.raises(KeyboardInterrupt), events.claim("a", lease=30):
        with pytest.raises(bitstore.Claimed):
            events.claim("a", lease=30)
        raise KeyboardInterrupt
    with events.claim("a", lease=30) as claim:
        claim.release()
    assert "a" not in events
    with events.claim("a", lease=30) as claim:
        claim.extend(60)
    with pytest.raises(bitstore.Present):
        events.claim("a", lease=30)
    with pytest.raises(bitstore.ClaimLost):
        claim.extend(60)
    assert [events.remove("a"), events.add_for("a", 5), events.add("a")] == [True, True, False]


def test_a_block_does_not_run_without_its_claim() -> None:
    def work() -> None:
        with pytest.raises(bitstore.ClaimLost), claim:
            pytest.fail("the block ran")

    claim = MAKERS["ttl"]().claim("a", lease=30)
    child = multiprocessing.get_context("fork").Process(target=work)
    child.start()
    child.join()
    assert child.exitcode == 0
    with pytest.raises(ZeroDivisionError), claim:
        raise ZeroDivisionError
    work()


def test_durations_from_numpy() -> None:
    for ttl in (np.uint16(3600), np.int32(60 * 86400), np.float16(3600)):
        assert bitstore.TTLFilter("f.bits", ttl=ttl).info().ttl == int(ttl)
    for ttl in (np.timedelta64(3600 * 10**9, "ns"), np.timedelta64(6, "M")):
        with pytest.raises(TypeError, match="timedelta64"):
            bitstore.TTLFilter("f.bits", ttl=ttl)


def test_following_a_path() -> None:
    bitsctl("build", "f.bits", "--keys", "domain", keys="||a.example^\n")
    with bitstore.open("f.bits", follow=True) as blocked:
        bitsctl("build", "f.bits", "--keys", "domain", "--layout", "ribbon", keys="b.example\n")
        blocked.reload()
        damaged = bytearray(Path("f.bits").read_bytes())
        damaged[5000] ^= 1
        Path("next").write_bytes(damaged)
        os.replace("next", "f.bits")
        with pytest.raises(bitstore.Corrupt):
            blocked.reload()
        assert blocked.contains_many(["a.example", "https://x.b.example/"]) == [False, True]


@pytest.mark.parametrize("faulthandler", ["never", "before", "after"])
def test_a_truncated_file_raises(faulthandler: str) -> None:
    program = f"""
import faulthandler, os
{"faulthandler.enable()" * (faulthandler == "before")}
import bitstore
{"faulthandler.enable()" * (faulthandler == "after")}
for call in (lambda f: "a" in f, lambda f: f.add("b"), lambda f: f.contains_many(["a"])):
    f = bitstore.Filter("f.bits", capacity=10**6, fp_rate=0.01)
    os.truncate("f.bits", 0)
    try:
        call(f)
    except bitstore.Changed:
        print("raised")
    os.remove("f.bits")
"""
    assert subprocess.run([sys.executable, "-c", program], check=True, capture_output=True).stdout == b"raised\n" * 3
