"""Build a bitstore filter from a column of a Spark DataFrame, or filter a DataFrame's rows by one.

Run it with spark-submit, or import build_filter. The executors run `bitsctl shard
route` and `bitsctl shard build`, Spark shuffles between them, and the driver passes
the shards to `bitsctl shard join`. docs/shards.md is the manual.

It is one file, so that it can be submitted as it is.
"""

from __future__ import annotations

import argparse
import base64
import functools
import hashlib
import math
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from pyspark import SparkFiles, StorageLevel, cloudpickle
from pyspark.sql import Column, DataFrame, SparkSession, functions, types

__all__ = ["BitsctlError", "Built", "build_filter", "filter_rows"]

SHARD_BYTES = 32 << 20  # of the filter, unless the number of shards is given
RIBBON_MEMORY = "256MiB"  # for a task's hashes; the rest wait on its disk
ROUTED_AT_ONCE = 1 << 20  # keys
RECORDS_IN_A_ROW = 256  # so that Spark's cost for each row does not count
PIECE_BYTES = 1 << 20  # of a shard, in one row

# A row of the shuffle has so many records, of equal length. `slot` sends it to its shard's task.
ROUTED = "slot long, shard int, keys long, nulls long, records binary"
BUILT = "keys long, nulls long, piece binary"


class BitsctlError(RuntimeError):
    """bitsctl failed; the message is its own."""


@dataclass(frozen=True)
class Built:
    """What build_filter did."""

    keys: int  # repeats included; under the key form ip, prefixes
    nulls: int  # skipped
    capacity: int
    shards: int


def build_filter(
    frame: DataFrame,
    column: str,
    output: str | os.PathLike[str],
    *,
    capacity: int | None = None,
    fp_rate: float | None = None,
    layout: str = "paged",
    keys: str | None = None,
    seed: int = 0,
    labels: Mapping[str, str] | None = None,
    sparse: bool = False,
    shards: int | None = None,
    bitsctl: str | os.PathLike[str] = "bitsctl",
) -> Built:
    """Write a sealed filter of a column's values to output, a path on the driver.

    The settings are those of `bitsctl build`, and so are the bytes. Without a capacity the
    values are counted first. The default key form is text for strings, int64le for integers
    and hex for binary. bitsctl is a path or a name on PATH, and must run on the executors too.
    """
    program = shutil.which(os.fspath(bitsctl))
    if program is None:
        raise FileNotFoundError(f"{bitsctl} is not a program here; put bitsctl on PATH, or give its path")
    program, output = os.path.abspath(program), os.fspath(output)
    text, form = _key_text(frame, column, keys)
    if fp_rate is None:
        fp_rate = 1e-9 if form in ("domain", "ip") else 0.01
    if form == "ip" and capacity is None:
        raise ValueError("a block of addresses is stored as several prefixes, so give a capacity that counts those")
    shape = [f"--fp-rate={fp_rate}", f"--layout={layout}", f"--keys={form}", f"--seed={seed}", f"--sparse={sparse}"]
    shape += [f"--label={key}={value}" for key, value in (labels or {}).items()]
    trial = [f"--capacity={1 if capacity is None else capacity}", f"--shards={1 if shards is None else shards}"]
    spark = frame.sparkSession
    _check_output_outlives_driver(output, spark.conf.get("spark.submit.deployMode", "client"))
    _check_early(program, [*shape, *trial], output)

    if capacity is None:
        capacity = max(frame.where(functions.col(column).isNotNull()).count(), 1)
    if shards is None:
        filter_bytes = capacity * max(1.5 * -math.log2(fp_rate), 1) / 8
        shards = max(math.ceil(filter_bytes / SHARD_BYTES), spark.sparkContext.defaultParallelism)
    cloudpickle.register_pickle_by_value(sys.modules[__name__])  # The executors need not have this file.
    job = _Job(_send(spark, program), [*shape, f"--capacity={capacity}", f"--shards={shards}"], _slots(spark, shards))

    # A row without keys for each shard sees to it that every shard is built.
    every_shard = spark.range(0, 1, 1, 1).mapInArrow(job.empty_rows, ROUTED)
    routed = frame.select(text.cast("binary")).mapInArrow(job.route, ROUTED).union(every_shard)
    built = routed.repartition(shards, "slot").mapInArrow(job.build, BUILT).persist(StorageLevel.DISK_ONLY)
    try:
        # This builds all shards at once. They then wait on the executors' disks, and come one at a time.
        key_count, null_count = built.agg(functions.sum("keys"), functions.sum("nulls")).first()
        with _running([program, "shard", "join", "--", output, "-"]) as join:
            for row in built.select("piece").toLocalIterator(prefetchPartitions=True):
                join.write(row.piece)
    finally:
        built.unpersist()
    return Built(key_count, null_count, capacity, shards)


def filter_rows(frame: DataFrame, column: str, path: str | os.PathLike[str], *, drop: bool = False) -> DataFrame:
    """Return the rows of frame whose column is in the file at path, or with drop, the other rows. A null is in no file.

    The path is on the driver, and the file must be sealed. It is sent to each executor once, and each of an executor's
    Python workers maps it once. The driver and the executors need the package bitstore.
    """
    import bitstore

    with bitstore.open(path) as file:
        info = file.info()
    if not info.sealed:
        raise ValueError(f"{path} is live, so a copy of it might be torn; give one that bitsctl save has made")
    text, _ = _key_text(frame, column, info.keys)
    name = _send(frame.sparkSession, os.fspath(path), 4096)  # A sealed file's header has the checksum of all the rest.

    def choose_rows(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        import bitstore

        # This function arrives anew with each task, so the open files are kept in a module, which lasts as long as the worker.
        files: dict[str, bitstore.File] = vars(bitstore).setdefault("_spark_files", {})
        if name not in files:
            files[name] = bitstore.open(SparkFiles.get(name))
        for batch in batches:
            last = batch.num_columns - 1
            keys = batch.column(last)
            found = np.array(keys.is_valid())
            found[found] = files[name].contains_many(keys.drop_null())
            yield batch.select(range(last)).filter(pa.array(found != drop))

    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    return frame.select("*", text.alias("bitstore_key")).mapInArrow(choose_rows, frame.schema)


def _key_text(frame: DataFrame, column: str, form: str | None) -> tuple[Column, str]:
    """Return the text that stands for each value of a column, and the key form that reads it."""
    values = functions.col(column)
    kind = frame.select(values).schema[0].dataType
    if isinstance(kind, (types.StringType, types.VarcharType, types.CharType)):
        return values, form or "text"
    if isinstance(kind, types.IntegralType) or isinstance(kind, types.DecimalType) and kind.scale == 0:
        unsigned = kind == types.DecimalType(20, 0)  # as Spark reads Parquet's uint64
        return values.cast("string"), form or ("uint64le" if unsigned else "int64le")
    if not isinstance(kind, types.BinaryType):
        raise TypeError(f"column {column} is {kind.simpleString()}; cast it to the string, integer or binary that is asked for")
    if form in ("text", "lower", "upper"):
        return values, form
    if form in (None, "hex", "md5", "sha1", "sha256", "ntlm"):
        return functions.hex(values), form or "hex"
    raise ValueError(f"column {column} is binary, and the key form {form} is not; use hex, text or that of a digest")


def _check_output_outlives_driver(output: str, deploy_mode: str | None) -> None:
    if deploy_mode == "cluster" and "://" not in output and not os.path.isabs(output):
        raise ValueError(f"in cluster mode {output} would be deleted with the driver's folder; give an absolute path")


def _send(spark: SparkSession, path: str, telling_bytes: int = -1) -> str:
    """Send a file to the executors, and return its name among Spark's files. So many of its first bytes tell it from others.

    Spark renames a symbolic link after its target, and refuses two files of one name.
    So it is given a copy that is named after its content.
    """
    with open(path, "rb") as original:
        name = "bitstore-" + hashlib.sha256(original.read(telling_bytes)).hexdigest()[:16]
        copy = os.path.join(_folder_of_copies().name, name)
        if not os.path.exists(copy):
            original.seek(0)
            with tempfile.NamedTemporaryFile(dir=_folder_of_copies().name, delete=False) as draft:
                shutil.copyfileobj(original, draft)
            shutil.copymode(path, draft.name)
            os.replace(draft.name, copy)
    spark.sparkContext.addFile(copy)
    return name


@functools.cache
def _folder_of_copies() -> tempfile.TemporaryDirectory[str]:
    """Return a folder that lasts until this program ends, since an executor may start at any time."""
    return tempfile.TemporaryDirectory()


def _check_early(program: str, flags: Sequence[str], output: str) -> None:
    """Find wrong settings or a wrong output now, and not after hours of work."""
    if "://" in output:
        raise ValueError(f"{output} is not a path on the driver; write the filter to a disk or a mount, and copy it from there")
    with _running([program, "shard", "route", *flags]):
        pass
    try:
        with _running([program, "build", "--capacity=1", "--min-keys=1", "--", output]):
            pass
    except BitsctlError as error:
        if "--min-keys is 1" not in str(error):  # It gets as far as that only if it may write there.
            raise


def _slots(spark: SparkSession, shards: int) -> list[int]:
    """Return for each shard a number that repartition sends to a task of its own."""
    tries = spark.range(0, 64 * shards, 1, 1)
    firsts = tries.groupBy(functions.expr(f"pmod(hash(id), {shards})")).min("id").collect()
    return [slot for _, slot in sorted(firsts)]


@contextmanager
def _running(command: Sequence[str], stdout: IO[bytes] | None = None) -> Iterator[IO[bytes]]:
    """Run bitsctl on all that is written to the stream given. It never gets only a part."""
    with tempfile.TemporaryFile() as said:
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=stdout, stderr=said)
        assert process.stdin is not None
        try:
            yield process.stdin
            process.stdin.close()
        except BaseException as error:
            stopped_by_itself = isinstance(error, BrokenPipeError) and _ends_soon(process) and process.returncode != 0
            process.kill()
            if not stopped_by_itself:
                raise
        finally:
            process.wait()
            with suppress(BrokenPipeError):
                process.stdin.close()
        said.seek(0)
        message = said.read().decode(errors="replace")
    if process.returncode != 0:
        raise BitsctlError(message.strip() or f"bitsctl ended with status {process.returncode}")
    sys.stderr.write(message)


def _ends_soon(process: subprocess.Popen[bytes]) -> bool:
    with suppress(subprocess.TimeoutExpired):
        process.wait(timeout=10)
    return process.returncode is not None


@dataclass(frozen=True)
class _Job:
    """The part that runs on the executors. No Python runs for a single key."""

    program: str  # its name among Spark's files
    flags: list[str]
    slots: list[int]  # by shard

    def empty_rows(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for _ in batches:
            yield self._rows_without_keys(range(len(self.slots)), nulls=0)

    def route(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        columns, nulls = (batch.column(0) for batch in batches), 0
        column = next(columns, None)
        while column is not None:
            with tempfile.TemporaryFile(dir=_local_dir()) as lines:
                keys = 0
                with _running([SparkFiles.get(self.program), "shard", "route", "--framed", *self.flags], lines) as route:
                    while column is not None and keys < ROUTED_AT_ONCE:
                        keys, nulls = keys + len(column) - column.null_count, nulls + column.null_count
                        route.write(_frames(column.drop_null().cast(pa.binary())))
                        column = next(columns, None)
                if keys:
                    lines.seek(0)
                    yield self._rows_of(lines, keys)
        # An accumulator would count a task that runs twice, twice.
        yield self._rows_without_keys([0], nulls)

    def _rows_of(self, lines: IO[bytes], keys: int) -> pa.RecordBatch:
        """Sort the lines of route by shard, and pack their records."""
        table = pyarrow.csv.read_csv(
            lines,
            pyarrow.csv.ReadOptions(column_names=["shard", "record"], use_threads=False),
            pyarrow.csv.ParseOptions(delimiter="\t", quote_char=False),
            pyarrow.csv.ConvertOptions(column_types={"shard": pa.int32(), "record": pa.binary()}),
        )
        if len(table) < keys:
            raise BitsctlError(f"bitsctl routed {len(table)} of {keys} keys")
        keys = len(table)  # A block of addresses is several.
        packed = b"".join(base64.b64decode(_bytes_of(chunk)) for chunk in table["record"].chunks)
        width = len(packed) // keys
        shard = table["shard"].to_numpy().astype(np.min_scalar_type(len(self.slots)))  # Small integers sort in linear time.
        order = np.argsort(shard, kind="stable")
        shard, records = shard[order], np.frombuffer(packed, f"V{width}").take(order)
        cuts = np.union1d(np.flatnonzero(np.diff(shard)) + 1, np.append(np.arange(0, keys, RECORDS_IN_A_ROW), keys))
        buffers = [None, pa.py_buffer((cuts * width).astype(np.int32)), pa.py_buffer(records.view(np.uint8))]
        return self._rows(shard[cuts[:-1]], np.diff(cuts), 0, pa.Array.from_buffers(pa.binary(), len(cuts) - 1, buffers))

    def _rows_without_keys(self, shards: Sequence[int], nulls: int) -> pa.RecordBatch:
        return self._rows(shards, [0] * len(shards), nulls, pa.array([b""] * len(shards)))

    def _rows(self, shards: Iterable[int], keys: Iterable[int], nulls: int, records: pa.Array) -> pa.RecordBatch:
        shard = pa.array(shards, pa.int32())
        counts = [pa.array(keys, pa.int64()), pa.repeat(nulls, len(shard))]
        return pa.record_batch([pa.array(self.slots).take(shard), shard, *counts, records], names=_names(ROUTED))

    def build(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        rest = iter(batches)
        batch, keys, nulls = next(rest), 0, 0
        with tempfile.TemporaryDirectory(dir=_local_dir()) as folder:
            path = os.path.join(folder, "shard")
            flags = [*self.flags, f"--shard={batch['shard'][0].as_py()}", f"--memory={RIBBON_MEMORY}"]
            with _running([SparkFiles.get(self.program), "shard", "build", path, *flags]) as build:
                while batch is not None:
                    count = pc.sum(batch["keys"]).as_py()
                    keys, nulls = keys + count, nulls + pc.sum(batch["nulls"]).as_py()
                    if count:
                        build.write(_lines(batch["records"].cast(pa.binary()), count))
                    batch = next(rest, None)
            with open(path, "rb") as shard:
                while piece := shard.read(PIECE_BYTES):
                    yield pa.record_batch([[keys], [nulls], [piece]], names=_names(BUILT))
                    keys = nulls = 0


def _names(schema: str) -> list[str]:
    return [field.split()[0] for field in schema.split(",")]


def _local_dir() -> str | None:
    """Return a folder on the disk that Spark has for scratch files."""
    return os.environ.get("SPARK_LOCAL_DIRS", "").split(",")[0] or None


def _bytes_of(values: pa.Array) -> memoryview:
    """Return the values of a binary array, one after another."""
    if len(values) == 0:
        return memoryview(b"")
    _, offsets, data = values.buffers()
    ends = np.frombuffer(offsets, np.int32, len(values) + 1, 4 * values.offset)
    return memoryview(data)[ends[0] : ends[-1]]


def _frames(keys: pa.Array) -> memoryview:
    """Return each key after its length."""
    lengths = pc.binary_length(keys).view(pa.binary(4)).cast(pa.binary())
    return _bytes_of(pc.binary_join_element_wise(lengths, keys, b""))


def _lines(packed: pa.Array, count: int) -> memoryview:
    """Return so many packed records as lines."""
    records = np.frombuffer(base64.b64encode(_bytes_of(packed)), np.uint8).reshape(count, -1)
    return np.hstack([records, np.full((count, 1), ord("\n"), np.uint8)]).ravel().data


def _read(spark: SparkSession, paths: list[str], kind: str, options: Mapping[str, str]) -> DataFrame:
    if kind == "csv":
        return _read_csv(spark, paths, options)
    frame = spark.read.options(**options).load(paths, format=kind)
    return frame.select(functions.expr("nullif(value, '') AS value")) if kind == "text" else frame


def _read_csv(spark: SparkSession, paths: list[str], options: Mapping[str, str]) -> DataFrame:
    # As in RFC 4180. An empty field is null, and "" is the empty string.
    csv = {"header": "true", "multiLine": "true", "escape": '"', "nullValue": "\0null", "mode": "FAILFAST"}
    csv["enforceSchema"] = "false"  # Otherwise Spark takes every file to have the header of the first.
    frame = spark.read.options(**csv).options(**options).csv(paths)
    if {"encoding", "charset"} & {name.lower() for name in options}:
        return frame
    # Spark turns bytes that are not UTF-8 into U+FFFD, where bitsctl keeps them. Latin-1 has a character for every byte.
    latin1 = {name: value.encode().decode("latin-1") for name, value in options.items()}
    frame = spark.read.options(**csv).options(**latin1).csv(paths, encoding="ISO-8859-1").toDF(*frame.columns)
    texts = (field.name for field in frame.schema if field.dataType == types.StringType())
    return frame.withColumns({name: functions.encode(_quoted(name), "ISO-8859-1").cast("string") for name in texts})


def _quoted(column: str) -> str:
    return "`" + column.replace("`", "``") + "`"


def _pair(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not key or not equals:
        raise argparse.ArgumentTypeError("write it as KEY=VALUE")
    return key, value


def main() -> None:
    parser = argparse.ArgumentParser(description="Build a bitstore filter from a column of some files.")
    add = parser.add_argument
    add("output", help="the filter's path on the driver")
    add("input", nargs="+", help="files or folders that Spark can read")
    add("--format", choices=["parquet", "csv", "text"], default="parquet", help="of the inputs (default parquet)")
    add("--column", help="the column of keys, unless there is only one")
    add("--option", type=_pair, action="append", default=[], metavar="KEY=VALUE", help="for Spark's reader; may be repeated")
    add("--capacity", type=int, metavar="N", help="distinct keys (default: count the values first)")
    add("--fp-rate", type=float, metavar="P", help="the false-positive rate (default 0.01; for domain and ip keys, 1e-9)")
    add("--layout", choices=["paged", "ribbon"], default="paged")
    add("--keys", metavar="FORM", help="the key form (default: by the column's type)")
    add("--seed", type=int, default=0, metavar="N")
    add("--label", type=_pair, action="append", default=[], metavar="KEY=VALUE", help="a note in the file; may be repeated")
    add("--sparse", action="store_true", help="take disk space only as it is written")
    add("--shards", type=int, metavar="N", help="default: one for each 32 MiB of the filter, and at least one for each core")
    add("--bitsctl", default="bitsctl", metavar="PATH", help="the program to send to the executors (default: from PATH)")
    args = parser.parse_args()

    with SparkSession.builder.appName("bitstore").getOrCreate() as spark:
        frame = _read(spark, args.input, args.format, dict(args.option))
        if args.column is None and len(frame.columns) != 1:
            parser.error(f"--column is needed; there are {', '.join(frame.columns)}")
        settings = {name: getattr(args, name) for name in ("capacity", "fp_rate", "layout", "keys", "seed", "sparse", "shards")}
        column = args.column or _quoted(frame.columns[0])
        try:
            built = build_filter(frame, column, args.output, labels=dict(args.label), bitsctl=args.bitsctl, **settings)
        except (BitsctlError, OSError, TypeError, ValueError) as error:
            sys.exit(str(error))
    print(f"{args.output}: {built.keys:,} keys in {built.shards:,} shards; skipped {built.nulls:,} nulls")


if __name__ == "__main__":
    main()
