"""Bytes from a file or standard input, unpacked, and told apart by format."""

import gzip
import io
import os
import re
import sys
import zipfile
import zlib
from pathlib import PurePosixPath
from typing import IO

from addsup import LimitError
from addsup.cli._messages import listed, quoted
from addsup.cli._read import formats
from addsup.cli._read.account import Account, Options
from addsup.cli._read.encoding import to_utf8
from addsup.cli._read.grid import Grid, split

LARGEST_FILE = 2**30

_NOT_READ = {
    rb"%PDF-": "a PDF",
    rb"BZh\d1AY": "compressed with bzip2",
    rb"\xfd7zXZ": "compressed with xz",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive",
    rb"(?s:.{257})ustar": "a tar archive",
    rb"\x1f\x8b": "an archive within an archive",
    rb"SQLite format 3": "an SQLite database",
    rb"ARROW1|FEA1": "an Arrow (Feather) file",
    rb"\x93NUMPY|\x89HDF|\x80[\x02-\x05][\x95c\]}(]": "a NumPy, HDF5 or pickle file",
    rb"\$FL[23]@|<stata_dta>": "an SPSS or Stata file",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
}
_TEXT_NOT_READ = {
    rb"OFXHEADER|<\?OFX|<OFX>": "an OFX statement",
    rb"!(?:Type|Account|Option)\b": "a QIF statement",
    rb"(?:\{1:.*\s*)?:20:.*\s+:2[15]:": "an MT940 statement",
    rb"(?i:<!doctype html|<html|<table|<meta|<head|<body|<div|<style)": "HTML",
    rb"<\?xml|<[A-Za-z][\w:]*(?: [^<>]*)?>[\r\n ]*<": "XML",
    rb"\{\\rtf": "RTF",
    rb"---\s*\n(?:- )?\w+:|- \w+: .*\n +\w+:": "YAML",
    rb"(?:CHARSET|AXIS-VERSION)=": "a PC-Axis file",
    rb"(?:[^\x02-\x08]*+[\x02-\x08]){8}": "binary",
}
_TABLES = (".csv", ".tsv", ".txt", ".tab", ".dat", ".json", ".xlsx", ".xls", ".ods", ".parquet")


def _too_large() -> LimitError:
    return LimitError("the input is larger than 1 GiB, the most that the command reads")


def _read_all(file: IO[bytes] | gzip.GzipFile, size: int) -> bytes:
    """Read what is said to have this size. Pipes and archives may say nothing, or lie."""
    if size > LARGEST_FILE:
        raise _too_large()
    chunks = [file.read(max(size, 2**16))]
    size = len(chunks[0])
    while size <= LARGEST_FILE and (chunk := file.read(2**22)):
        chunks.append(chunk)
        size += len(chunk)
    if size > LARGEST_FILE:
        raise _too_large()
    return b"".join(chunks)


def read_bytes(path: str, account: Account) -> bytes:
    """Return the file, or standard input for ``-``; or what it holds, if it is gzip or a zip."""
    with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as file:
        data = _read_all(file, os.fstat(file.fileno()).st_size)
    try:
        if data.startswith(b"\x1f\x8b"):
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as unpacked:
                # The trailer has the size, unless the file is cut short; deflate packs 1032 to 1.
                size = int.from_bytes(data[-4:], "little")
                return _read_all(unpacked, size if size < 1032 * len(data) else 0)
        return _unzipped(data, account) if data.startswith(b"PK\x03\x04") else data
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError) as error:
        kind = "xlsx workbook or zip archive" if data.startswith(b"PK") else "gzip file"
        raise ValueError(f"the file is not a readable {kind} ({error})") from error


def _unzipped(data: bytes, account: Account) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if any(
            re.match(r"\[Content_Types\].xml|mimetype$|xl/", name) for name in archive.namelist()
        ):
            return data
        paths = {PurePosixPath(m.filename): m for m in archive.infolist() if not m.is_dir()}
        files = [path for path in paths if not path.name.startswith(".")]
        tables = [path for path in files if path.suffix.lower() in _TABLES] or files
        described = re.compile("readme|licen[cs]e|metadata", re.IGNORECASE)
        tables = [path for path in tables if not described.search(path.name)] or tables
        if len(tables) != 1:
            names = listed(quoted(str(path)) for path in tables) or "no file"
            raise ValueError(f"the zip archive holds {names}; unpack it, and name one table")
        if len(files) > 1:
            account.note(f"read {quoted(str(tables[0]))} from the archive")
        with archive.open(paths[tables[0]]) as member:
            return _read_all(member, paths[tables[0]].file_size)


def _refuse_by_name(head: bytes, names: dict[bytes, str]) -> None:
    for pattern, name in names.items():
        if re.match(pattern, head):
            raise ValueError(
                f"the file is {name}, which the command does not read; give it the table as "
                "CSV, xlsx, xls, ods, Parquet or JSON"
            )


def read_grids(data: bytes, options: Options, account: Account) -> dict[str, Grid]:
    """Return the file's cells: those of each sheet that was asked for, if it has sheets."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from addsup.cli._read.workbook import read_workbook

        return read_workbook(data, options.sheet, account)
    if data.startswith(b"PAR1") and b"\0" in data[-8:]:
        return {"": formats.read_parquet(data, LARGEST_FILE)}
    _refuse_by_name(data[:512], _NOT_READ)
    text, encoding = to_utf8(data, options.encoding, account)
    head = text[:1024].lstrip()
    _refuse_by_name(head, _TEXT_NOT_READ)
    if re.match(rb'\{\s*["}]|\[\s*(?:[\[{\]"]|(?:-?[\d.eE+]+|null)\s*(?:,|\]\s*$))', head):
        return {"": formats.read_json(text)}
    return {"": split(text, encoding, options.separator, options.decimal)}
