"""Writes the small Parquet files in tests/reference/parquet, with other people's writers.

    python parquet.py FOLDER [ROWS]

Each holds the table of twin.csv, except those named unread-* and times-*.
It needs pyarrow, polars, duckdb, pandas and fastparquet.
"""

import datetime
import decimal
import pathlib
import struct
import sys

import duckdb
import fastparquet.compression
import pandas
import polars
import pyarrow
import pyarrow.parquet

PLACES = ["01", 'Côte "Nord", QC', "US"]


def make_table(rows: int) -> pyarrow.Table:
    first = datetime.date(1969, 12, 6)
    dates = [first + datetime.timedelta(weeks=row // 3) for row in range(rows)]
    values = [None if row % 7 == 3 else (row * 37 % 101 - 5) / 4 for row in range(rows)]
    return pyarrow.table(
        {
            "location": [PLACES[row % 3] for row in range(rows)],
            "date": dates,
            "value": values,
            "single": pyarrow.array([row / 10 for row in range(rows)], pyarrow.float32()),
            "small": pyarrow.array([(-1) ** row * row * 999 for row in range(rows)], pyarrow.int32()),
            "large": [(-1) ** row * row * 10**12 for row in range(rows)],
            "money": pyarrow.array([decimal.Decimal(row - 9) / 4 for row in range(rows)], pyarrow.decimal128(20, 2)),
            "odd": [None if row == 4 else row % 2 == 1 for row in range(rows)],
            "stamp": [datetime.datetime.combine(date, datetime.time()) for date in dates],
        }
    )


def as_text(name: str, value: object) -> str:
    if value is None:
        return ""
    if name in ("value", "single", "money"):
        return f"{float(str(value)):.6g}"
    if name == "location":
        return '"' + str(value).replace('"', '""') + '"'
    return str(value).lower().removesuffix(" 00:00:00")


def write_with_pyarrow(table: pyarrow.Table, folder: pathlib.Path) -> None:
    for codec, version in [("none", "1.0"), ("snappy", "2.0"), ("gzip", "1.0"), ("zstd", "2.0"), ("brotli", "1.0")]:
        name = "unread-brotli" if codec == "brotli" else f"pyarrow-{codec}"
        path = folder / f"{name}.parquet"
        pyarrow.parquet.write_table(table, path, compression=codec, data_page_version=version, store_schema=False)
    encodings = {
        "location": "DELTA_BYTE_ARRAY",
        "date": "DELTA_BINARY_PACKED",
        "large": "DELTA_BINARY_PACKED",
        "value": "BYTE_STREAM_SPLIT",
    }
    pyarrow.parquet.write_table(
        table,
        folder / "pyarrow-delta.parquet",
        compression="none",
        use_dictionary=False,
        column_encoding=encodings,
        data_page_version="2.0",
        row_group_size=table.num_rows * 2 // 3,
        use_deprecated_int96_timestamps=True,
        write_statistics=False,
        store_schema=False,
    )
    pyarrow.parquet.write_table(pyarrow.table({"counts": [[1, 2]]}), folder / "unread-nested.parquet")


def write_with_other_columns(table: pyarrow.Table, folder: pathlib.Path) -> None:
    """The twin with checksums and LZ4, and with nested and binary columns among its own."""
    rows = range(table.num_rows)
    pyarrow.parquet.write_table(
        table, folder / "pyarrow-lz4-checksums.parquet", compression="lz4", write_page_checksum=True, store_schema=False
    )
    table = table.set_column(0, "location", table["location"].cast(pyarrow.binary()))  # text that is not declared so
    table = table.add_column(0, "tags", pyarrow.array([["a"] * (row % 3) for row in rows]))
    table = table.add_column(2, "origin", pyarrow.array([{"x": row, "more": {"y": [1], "z": "b"}} for row in rows]))
    table = table.add_column(4, "shape", pyarrow.array([struct.pack("<BIdd", 1, 1, row, 2) for row in rows]))
    table = table.append_column("digest", pyarrow.array([b"plain" if row < 20 else b"\xe9\xfe" for row in rows]))
    pyarrow.parquet.write_table(table, folder / "pyarrow-nested.parquet", row_group_size=16, write_statistics=False)


def write_times(folder: pathlib.Path) -> None:
    """The same clock times in several zones, around the changes to and from summer time; and pandas periods."""
    clock = pandas.to_datetime(["2024-02-29 00:00", "2024-03-31 00:00", "2024-03-31 23:30", "2024-10-27 23:30"])
    clock = clock.as_unit("ns")
    zones = {"berlin": "Europe/Berlin", "denver": "America/Denver", "sydney": "Australia/Sydney", "utc": "UTC"}
    frame = pandas.DataFrame({name: clock.tz_localize(zone) for name, zone in zones.items()})
    frame["fixed"] = clock.tz_localize(datetime.timezone(-datetime.timedelta(hours=3, minutes=30)))
    frame["naive"] = clock
    frequencies = {"days": "D", "mmwr": "W-SAT", "iso": "W-SUN", "months": "M", "quarters": "Q"}
    for name, frequency in frequencies.items():
        frame[name] = clock.to_period(frequency)
    frame.to_parquet(folder / "times-pyarrow.parquet", write_statistics=False)
    columns = ["berlin", "denver", "sydney", "naive", "mmwr"]  # polars keeps the Arrow schema, but not pandas' own
    frame[columns].to_parquet(folder / "times-polars.parquet")
    polars.read_parquet(folder / "times-polars.parquet").write_parquet(folder / "times-polars.parquet")

    def hadoop_frame(data: bytes, **_: object) -> bytes:
        block = pyarrow.compress(bytes(data), "lz4_raw", asbytes=True)
        return struct.pack(">II", len(bytes(data)), len(block)) + block

    path = folder / "times-fastparquet.parquet"
    frame.drop(columns=list(frequencies)).to_parquet(path, engine="fastparquet", compression="LZ4")
    fastparquet.compression.compressions["LZ4"] = hadoop_frame
    path = folder / "times-hadoop-lz4.parquet"
    frame[["berlin", "naive"]].to_parquet(path, engine="fastparquet", compression="LZ4")


def write_with_duckdb(folder: pathlib.Path) -> None:
    database = duckdb.connect()
    source = f"(FROM '{folder}/pyarrow-none.parquet')"
    for codec, version in [("snappy", "V1"), ("gzip", "V2"), ("zstd", "V2")]:
        options = f"COMPRESSION {codec}, PARQUET_VERSION {version}"
        database.sql(f"COPY {source} TO '{folder}/duckdb-{codec}.parquet' ({options})")


def main() -> None:
    folder = pathlib.Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    table = make_table(int(sys.argv[2]) if len(sys.argv) > 2 else 24)
    lines = [",".join(as_text(name, value) for name, value in row.items()) for row in table.to_pylist()]
    (folder / "twin.csv").write_text("\n".join([",".join(table.column_names), *lines, ""]))
    write_with_pyarrow(table, folder)
    write_with_other_columns(table, folder)
    write_times(folder)
    write_with_duckdb(folder)
    for codec in ("snappy", "gzip", "zstd"):
        polars.DataFrame(table).write_parquet(folder / f"polars-{codec}.parquet", compression=codec)


main()
