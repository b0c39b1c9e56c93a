"""Parquet and JSON as grids: formats that name their own columns."""

import io
import json
from importlib.util import find_spec

from addsup import LimitError
from addsup.cli._messages import listed, quoted
from addsup.cli._read.grid import Dialect, Grid, check_width
from addsup.cli._read.numerals import STORED

_MOST_JSON_CELLS = 10_000_000


def read_parquet(data: bytes, largest: int) -> Grid:
    """Return the flat columns. As text they may take `largest` bytes, as a CSV file may."""
    if find_spec("pyarrow") is None:
        raise ValueError("a Parquet file needs pyarrow; install the parquet extra, addsup[parquet]")
    import pyarrow as pa
    from pyarrow import csv, parquet

    too_large = LimitError("the Parquet file unpacks to more than the limit of 1 GiB")
    text = io.BytesIO()
    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        check_width(about.num_columns)
        stored = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        # A cell takes at least a character and a separator.
        if max(stored, 2 * about.num_rows * about.num_columns) > largest:
            raise too_large
        flat = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        for batch in file.iter_batches(4096, columns=flat):
            csv.write_csv(batch, text, csv.WriteOptions(include_header=not text.tell()))
            if text.tell() > largest:
                raise too_large
    except (pa.ArrowException, OSError) as error:
        raise ValueError(f"the file is not a readable Parquet file ({error})") from error
    grid = Grid(text.getvalue(), Dialect())
    grid.header_rows = 1
    return grid


def read_json(text: bytes) -> Grid:
    """Return records, rows, columns or plain values; or one record a line."""
    decoder = json.JSONDecoder(
        parse_int=STORED.__add__, parse_float=STORED.__add__, parse_constant=str
    )
    content = text.decode().strip()
    try:
        found, end = decoder.raw_decode(content)
        if end < len(content):
            found = [decoder.decode(line) for line in content.split("\n") if line.strip()]
        rows, header_rows = _rows_of(found)
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"the file starts as JSON, but is not valid ({error})") from None
    grid = Grid.of_rows(rows)
    grid.header_rows = header_rows
    return grid


def _rows_of(found: object) -> tuple[list[list[str]], int | None]:
    """Return the cells, and how many rows are names, if that is known."""
    while isinstance(found, dict):
        inner = {key: value for key, value in found.items() if isinstance(value, list | dict)}
        lists = [value for value in inner.values() if isinstance(value, list)]
        if not inner:
            return [["name", "value"], *([key, _text(value)] for key, value in found.items())], 1
        flat = not any(isinstance(item, list | dict) for items in lists for item in items)
        if flat and len(lists) == len(found) and len(set(map(len, lists))) == 1:
            return [list(found), *(list(map(_text, row)) for row in zip(*lists, strict=True))], 1
        if len(lists or inner) > 1:
            raise ValueError(
                f"the JSON holds {listed(map(quoted, inner))}, not one list of records; "
                "save the one that is meant by itself"
            )
        (found,) = lists or inner.values()
    assert isinstance(found, list)
    if all(isinstance(item, list) for item in found):
        return [list(map(_text, item)) for item in found], None
    records = [
        _flat(item, "") if isinstance(item, dict) else {"value": _text(item)} for item in found
    ]
    names = list(dict.fromkeys(name for record in records for name in record))
    check_width(len(names))
    if len(names) * len(records) > _MOST_JSON_CELLS:
        raise LimitError(f"the JSON is past the limit of {_MOST_JSON_CELLS:,} cells")
    return [names, *([record.get(name, "") for name in names] for record in records)], 1


def _flat(record: dict[str, object], prefix: str) -> dict[str, str]:
    cells: dict[str, str] = {}
    for key, value in record.items():
        cells |= (
            _flat(value, f"{prefix}{key}.")
            if isinstance(value, dict)
            else {prefix + key: _text(value)}
        )
    return cells


def _text(value: object) -> str:
    if isinstance(value, list | dict):
        return "(JSON list)" if isinstance(value, list) else "(JSON object)"
    return "" if value is None else str(value)
