"""Bytes from a file or standard input, and their text as UTF-8."""

import codecs
import os
import re
import sys

from addsup import LimitError
from addsup.cli._messages import note

LARGEST_FILE = 2**30

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an .xls or password-protected workbook; save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"%PDF-": "a PDF, not a table",
    b"PAR1": "a Parquet file; save it as CSV",
}
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "koi8_r"]
_CODE_PAGES += ["cp866", "cp874", "cp932", "euc_jp", "gb18030", "big5", "cp949"]


def read_bytes(path: str) -> bytes:
    """Return the whole file, or standard input for ``-``."""
    too_large = LimitError("the input is larger than 1 GiB, the most that the command reads")
    if path != "-" and os.path.getsize(path) > LARGEST_FILE:
        raise too_large
    with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as file:
        # Pipes and devices have no size to check beforehand.
        chunks = [file.read(max(os.fstat(file.fileno()).st_size, 2**16))]
        while chunk := file.read(2**20):
            chunks.append(chunk)
            if sum(map(len, chunks)) > LARGEST_FILE:
                raise too_large
    data = b"".join(chunks)
    for mark, problem in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise ValueError(f"the file is {problem}")
    return data


def to_utf8(data: bytes, encoding: str | None) -> tuple[bytes, str]:
    """Return the text as UTF-8 with no byte-order mark, and the encoding that it had."""
    if encoding is None and data.startswith(codecs.BOM_UTF8):
        text, found = to_utf8(re.sub(rb"^(?:\xef\xbb\xbf)+", b"", data), None)
        return text, "utf-8-sig" if found == "utf-8" else found
    encoding = encoding or _marked_encoding(data)
    if encoding is None:
        try:
            if not data.isascii():
                data.decode()
            return data, "utf-8"
        except UnicodeDecodeError:
            return _guess(data)
    try:
        return data.decode(encoding).lstrip("\ufeff").encode(), encoding
    except LookupError:
        raise ValueError(f"--encoding: no encoding is called {encoding!r}") from None
    except UnicodeError as error:
        raise ValueError(f"the file is not valid {encoding} ({error}); set --encoding") from None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Digits and separators leave every other byte of unmarked UTF-16 zero.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _guess(data: bytes) -> tuple[bytes, str]:
    """Decode text that is not UTF-8, and say how."""
    escaped = data.decode(errors="surrogateescape")
    stray = re.findall("[\udc80-\udcff]", escaped[: 2**22])
    if len(re.findall("[\x80-\udc7f\udd00-\U0010ffff]", escaped[: 2**22])) >= max(len(stray), 1):
        note("read as UTF-8, with stray bytes as cp1252; set --encoding if names look wrong")
        mended = re.sub(
            "[\udc80-\udcff]",
            lambda m: bytes([ord(m[0]) - 0xDC00]).decode("cp1252", "replace"),
            escaped,
        )
        return mended.encode(), "utf-8"
    lines = [line for line in data[: 2**22].splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:500])
    encoding = "cp1252"
    # Western accents stand alone among ASCII letters, and on so little a detector guesses wildly.
    if 2 * sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample))) >= len(stray[:500]):
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        encoding = best.encoding if best else encoding
    note(f"the file is not UTF-8; read as {encoding}. Set --encoding if names look wrong")
    return data.decode(encoding, "replace").encode(), encoding
