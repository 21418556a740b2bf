"""Measure the job beside Spark's own bloomFilter. Run it with `.ci/spark measure`; it needs Linux.

Each way of building gets a Spark of its own, with one core for each executor, and the same
Parquet files of random 16-letter keys. Times include reading those, but not starting Spark.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

from bitstore_spark import build_filter
from pyspark.sql import SparkSession

RATE = 0.01
WAYS = ["paged", "ribbon", "spark"]
MIB = 1 << 20


def write_keys(data: Path, keys: int) -> None:
    with SparkSession.builder.getOrCreate() as spark:
        frame = spark.range(0, keys, 1, 4).selectExpr("lpad(hex(xxhash64(id)), 16, '0') AS key")
        frame.write.option("parquet.enable.dictionary", "false").parquet(str(data))


def build(way: str, data: Path, keys: int, folder: Path) -> None:
    """Build one filter, and leave it, its time and Spark's log of events in folder."""
    settings = {
        "spark.eventLog.enabled": "true",
        "spark.eventLog.dir": str(folder),
        "spark.eventLog.compress": "false",
        "spark.eventLog.rolling.enabled": "false",
        # Without these, Spark's filter stops at 8 MiB.
        "spark.sql.optimizer.runtime.bloomFilter.maxNumBits": str(64 * keys),
        "spark.sql.optimizer.runtime.bloomFilter.maxNumItems": str(keys),
    }
    with SparkSession.builder.config(map=settings).getOrCreate() as spark:
        frame = spark.read.parquet(str(data))
        start = time.time()
        if way == "spark":
            stream = spark._jvm.java.io.BufferedOutputStream(spark._jvm.java.io.FileOutputStream(str(folder / "filter")))
            frame._jdf.stat().bloomFilter("key", keys, RATE).writeTo(stream)
            stream.close()
        else:
            assert build_filter(frame, "key", folder / "filter", capacity=keys, fp_rate=RATE, layout=way).keys == keys
        (folder / "times").write_text(f"{start} {time.time()}")


def watch(process: subprocess.Popen[bytes]) -> Counter[str]:
    """Wait for process, and return the peak resident bytes of each sort of process below it."""
    peaks: Counter[str] = Counter()
    sorts = {"CoarseGrainedExecutorBackend": "executor", "pyspark.daemon": "python", "\0--shards=": "bitsctl"}
    while process.poll() is None:
        family = [str(process.pid)]
        for pid in family:
            with suppress(OSError, IndexError):  # It has just ended.
                proc = Path("/proc", pid)
                for children in proc.glob("task/*/children"):
                    family += children.read_text().split()
                command = (proc / "cmdline").read_text()
                peak = 1024 * int((proc / "status").read_text().split("VmHWM:")[1].split()[0])
                for sort in (sort for sign, sort in sorts.items() if sign in command):
                    peaks[sort] = max(peaks[sort], peak)
        time.sleep(0.2)
    if process.returncode != 0:
        sys.exit("the build failed")
    return peaks


def report(way: str, folder: Path, peaks: Counter[str]) -> None:
    start, end = map(float, (folder / "times").read_text().split())
    stages: dict[int, list[tuple[int, int, int, int]]] = {}
    for line in next(folder.glob("app-*")).read_text().splitlines():
        event = json.loads(line)
        if event["Event"] == "SparkListenerTaskEnd" and event["Task Info"]["Launch Time"] >= 1000 * start:
            info, metrics = event["Task Info"], event["Task Metrics"]
            read = metrics["Shuffle Read Metrics"]["Total Records Read"]
            written = metrics["Shuffle Write Metrics"]["Shuffle Bytes Written"]
            stages.setdefault(event["Stage ID"], []).append((info["Launch Time"], info["Finish Time"], read, written))
    first = max(stages, key=lambda stage: sum(task[3] for task in stages[stage]))
    second = min(stage for stage in stages if stage > first and any(task[2] for task in stages[stage]))
    shuffled, tasks_before = sum(task[3] for tasks in stages.values() for task in tasks), len(stages[first])
    routed, built = (max(task[1] for task in stages[stage]) / 1000 for stage in (first, second))
    cells = [
        way,
        f"{end - start:.1f}",
        f"{routed - start:.1f} ({tasks_before})",
        f"{built - routed:.1f} ({len(stages[second])})",
        f"{end - built:.1f}",
        *(f"{size / MIB:,.0f}" for size in (shuffled, peaks["executor"], peaks["python"], peaks["bitsctl"])),
        f"{(folder / 'filter').stat().st_size / MIB:,.1f}",
    ]
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ways", nargs="*", default=WAYS, help=f"of {WAYS}; or data, to write the keys and stop")
    parser.add_argument("--keys", type=int, default=100_000_000)
    parser.add_argument("--data", type=Path, help="a folder in which to keep the keys between runs")
    parser.add_argument("--into", type=Path, help=argparse.SUPPRESS)  # This is the process of one way.
    args = parser.parse_args()
    if args.into:
        return write_keys(args.data, args.keys) if args.ways == ["data"] else build(args.ways[0], args.data, args.keys, args.into)

    with tempfile.TemporaryDirectory() as work:
        data = (args.data or Path(work)).absolute() / f"{args.keys}-keys"
        print("| way | s | to the shuffle, s (tasks) | after it | to the file | shuffled, MiB | JVM | Python | bitsctl | file |")
        for way in ([] if data.exists() else ["data"]) + [way for way in args.ways if way != "data"]:
            folder = Path(work, way)
            os.mkdir(folder)
            flags = [f"--keys={args.keys}", f"--data={data}", f"--into={folder}"]
            peaks = watch(subprocess.Popen([sys.executable, __file__, way, *flags]))
            if way != "data":
                report(way, folder, peaks)


if __name__ == "__main__":
    main()
