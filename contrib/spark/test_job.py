"""Tests of the job on real Spark. Run them with .ci/spark."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
import unittest
from collections.abc import Iterable, Iterator
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
from bitstore_spark import BitsctlError, Built, _read, build_filter, filter_rows
from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession

STRINGS = ["zebra", "", "two\nlines", "cr\r", " spaced ", 'a,"b"', "größe", "斑马", "🦓", "zebra"]


class Case(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)
        self.output = self.folder / "spark.bits"

    def assert_as_local(self, lines: bytes, *flags: str) -> None:
        local = self.folder / "local.bits"
        subprocess.run(["bitsctl", "build", local, *flags], input=lines, check=True)
        self.assertTrue(local.read_bytes() == self.output.read_bytes(), "the file differs from a local build")

    def assert_has(self, *keys: str) -> None:
        subprocess.run(["bitsctl", "has", self.output, *keys], check=True, stdout=subprocess.DEVNULL)


class Function(Case):
    spark: SparkSession

    @classmethod
    def setUpClass(cls) -> None:
        cls.spark = SparkSession.builder.getOrCreate()
        cls.addClassCleanup(cls.spark.stop)

    def numbers(self, count: int) -> tuple[DataFrame, bytes]:
        return self.spark.range(-5, count - 5, 1, 2), "".join(f"{n}\n" for n in range(-5, count - 5)).encode()

    def test_integers_in_parquet(self) -> None:
        frame, lines = self.numbers(2_200_000)  # Each task routes more than once.
        frame.write.parquet(str(self.folder / "in"))
        built = build_filter(_read(self.spark, [str(self.folder / "in")], "parquet", {}), "id", self.output)
        self.assertEqual(built, Built(keys=2_200_000, nulls=0, capacity=2_200_000, shards=2))
        self.assert_as_local(lines, "--keys=int64le")
        executors = self.spark.sparkContext._jsc.sc().statusTracker().getExecutorInfos()
        self.assertEqual([executor.host() for executor in executors], ["127.0.0.1"] * 3)  # The driver is listed too.

    def test_filter_rows(self) -> None:
        subprocess.run(["bitsctl", "build", self.output, "--keys=int64le", "--fp-rate=1e-9"], input=b"-5\n7\n", check=True)
        frame = self.spark.range(-5, 995, 1, 8).union(self.spark.sql("SELECT CAST(NULL AS long)")).selectExpr("id", "id * 2 AS b")
        kept = filter_rows(frame, "id", self.output)
        self.assertEqual(sorted(map(tuple, kept.collect())), [(-5, -10), (7, 14)])
        self.assertEqual(filter_rows(frame, "id", self.output, drop=True).count(), 999)

        def count_mappings(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            list(batches)
            names = re.findall(r"/bitstore-[0-9a-f]{16}$", Path("/proc/self/maps").read_text(), re.MULTILINE)
            yield pa.record_batch([[len(names) - len(set(names))], [len(names)]], names=["repeats", "files"])

        workers = frame.mapInArrow(count_mappings, "repeats long, files long").collect()
        self.assertEqual(max(row.repeats for row in workers), 0)
        self.assertGreater(max(row.files for row in workers), 0)

    def test_block_lists(self) -> None:
        blocks = self.spark.createDataFrame([("192.0.2.0/23",), ("2001:db8::/32",)], "block string")
        self.assertEqual(build_filter(blocks, "block", self.output, keys="ip", capacity=3).keys, 3)
        clients = self.spark.createDataFrame([("192.0.3.9",), ("192.0.4.0",), ("2001:db8::1",)], "client string")
        self.assertEqual([row.client for row in filter_rows(clients, "client", self.output, drop=True).collect()], ["192.0.4.0"])

    def test_tasks_that_fail_once(self) -> None:
        # Of each step, the first run on an executor takes a part of its input, and then fails.
        flaky = self.folder / "flaky"
        flaky.write_text(
            "#!/bin/sh\n"
            f'case "$*" in *--framed* | *--shard=*) if mkdir "{self.folder}/failed-$2" 2>/dev/null; then\n'
            f'  head -c 5000 | {shutil.which("bitsctl")} "$@"; exit 1\n'
            "fi; esac\n"
            f'exec {shutil.which("bitsctl")} "$@"\n'
        )
        flaky.chmod(0o755)
        frame, lines = self.numbers(100_000)
        frame = frame.union(self.spark.sql("SELECT CAST(NULL AS long)"))
        settings = {"layout": "ribbon", "capacity": 100_000, "fp_rate": 1e-6, "seed": 7, "labels": {"day": "a=b"}, "keys": "text"}
        built = build_filter(frame, "id", self.output, shards=3, sparse=True, bitsctl=flaky, **settings)
        self.assertEqual(sorted(path.name for path in self.folder.glob("failed-*")), ["failed-build", "failed-route"])
        self.assertEqual((built.keys, built.nulls), (100_000, 1))
        self.assert_as_local(lines, "--layout=ribbon", "--capacity=100000", "--fp-rate=1e-6", "--seed=7", "--label=day=a=b")

    def test_strings_in_csv(self) -> None:
        quoted = ['"' + key.replace('"', '""') + '"' for key in STRINGS if "\r" not in key]
        (self.folder / "in.csv").write_bytes("".join(f"{field},1\n" for field in ["key", *quoted, ""]).encode())
        frame = _read(self.spark, [str(self.folder / "in.csv")], "csv", {})
        built = build_filter(frame, "key", self.output, fp_rate=1e-9, shards=3)  # There is only one page.
        self.assertEqual((built.keys, built.nulls), (len(quoted), 1))
        self.assert_has(*(key for key in STRINGS if "\r" not in key))

    def csv(self, *contents: bytes) -> DataFrame:
        paths = [self.folder / f"{i}.csv" for i in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content)
        return _read(self.spark, [str(path) for path in paths], "csv", {})

    def test_csv_keeps_bytes_that_are_not_utf8(self) -> None:
        lines = b"gr\xf6\xdfe\ngr\xe4\xdfe\n" + "斑马\n".encode()
        build_filter(self.csv("\ufeffclé\n".encode() + lines), "clé", self.output)
        self.assert_as_local(lines)

    def test_csv_files_whose_headers_differ(self) -> None:
        with self.assertRaisesRegex((Py4JJavaError, PySparkException), "CSV header does not conform"):
            build_filter(self.csv(b"id,email\n1,a@x\n", b"email,id\nb@x,2\n"), "email", self.output)
        self.assertFalse(self.output.exists())

    def test_program_that_is_a_link(self) -> None:
        (self.folder / "link").symlink_to(shutil.which("bitsctl"))
        frame, lines = self.numbers(10)
        build_filter(frame, "id", self.output, bitsctl=self.folder / "link")
        self.assert_as_local(lines, "--keys=int64le")

    def test_relative_output_in_cluster_mode(self) -> None:
        self.spark.conf.set("spark.sql.legacy.setCommandRejectsSparkCoreConfs", "false")
        self.spark.conf.set("spark.submit.deployMode", "cluster")
        self.addCleanup(self.spark.conf.set, "spark.submit.deployMode", "client")
        with self.assertRaisesRegex(ValueError, "absolute path"):
            build_filter(self.spark.range(1), "id", os.path.relpath(self.output))

    def test_strings_and_binary_are_their_bytes(self) -> None:
        rows = [(key, key.encode() + b"\0\xff") for key in STRINGS] + [(None, None), (None, b"")]
        frame = self.spark.createDataFrame(rows, "text string, data binary")
        self.assertEqual(build_filter(frame, "text", self.output, fp_rate=1e-9).nulls, 2)
        self.assert_has(*STRINGS)
        self.assertEqual(build_filter(frame, "data", self.output, fp_rate=1e-9).nulls, 1)
        self.assert_has(*(data.hex() for _, data in rows if data is not None))

    def test_unsigned_integers(self) -> None:
        build_filter(self.spark.createDataFrame([(Decimal(2**64 - 1),)], "id decimal(20,0)"), "id", self.output)
        self.assert_as_local(b"18446744073709551615\n", "--keys=uint64le")

    def test_no_rows(self) -> None:
        self.assertEqual(build_filter(self.spark.range(0), "id", self.output).keys, 0)
        self.assert_as_local(b"", "--keys=int64le")

    def test_refusals(self) -> None:
        frame = self.spark.range(0, 1, 1, 1).selectExpr("'zebra' AS word", "1.5 AS number")
        with self.assertRaisesRegex(TypeError, "number is decimal"):
            build_filter(frame, "number", self.output)
        with self.assertRaisesRegex(BitsctlError, "use paged or ribbon"):
            build_filter(frame, "word", self.output, layout="classic")
        with self.assertRaisesRegex(BitsctlError, "not a bitstore file"):
            build_filter(frame, "word", __file__)
        with self.assertRaisesRegex(PySparkException, "zebra.*not hex"):
            build_filter(frame, "word", self.output, keys="hex", capacity=1)
        self.assertFalse(self.output.exists())


class Submitted(Case):
    def test_text(self) -> None:
        lines = "".join(f"key {n}\n" for n in range(50_000)).encode() + "\ngröße\r\n".encode()
        (self.folder / "in.txt").write_bytes(lines)
        job = Path(__file__).with_name("bitstore_spark.py")
        program = shutil.copy(shutil.which("bitsctl"), self.folder)  # Spark must not mistake it for the one that the job sends.
        flags = ["--format=text", "--keys=upper"]
        command = ["spark-submit", f"--files={program}", job, self.output, self.folder / "in.txt", *flags]
        said = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
        self.assertIn("50,001 keys in 2 shards; skipped 1 nulls", said)
        self.assert_as_local(lines, "--keys=upper")
