"""Text as UTF-8. A guess never loses a byte, so that what is saved can be what was read."""

import codecs
import re
import unicodedata
from itertools import islice

from addsup.cli._read.account import Account

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SYMBOLS = "€£¥§°±²³µ·×–—‘’‚“”„•…«»©®™ºª¿¡№\u00a0"
# A sign stands apart from letters, unless it is one of those that cling to a word.
_LETTER = r"[A-Za-z\x80-\x9f\xa1-\U0010ffff]"
_SIGN = re.compile(
    rf"(?<!{_LETTER})[{_SYMBOLS}](?!{_LETTER})|[€‘’‚“”„–—…®™\xa0]|(?<=m)[²³]|"
    r"(?<=[\x00-\x7f])[°º«»µ¿¡](?=[\x00-\x7f])"
)
# The accented letters of each language that a Latin code page serves.
_LATIN = {
    "cp1252": [
        "äöüßé",
        "àâçéèêëîïôùûœ",
        "áéíóúñü",
        "áâãàçéêíóôõú",
        "àèéìòù",
        "åäöæøé",
        "áðéíóúýþæö",
    ],
    "cp1250": ["ąćęłńóśźż", "áäčďéěíľĺňóôřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"],
    "cp1254": ["çğıİöşüâ"],
    "cp1257": ["ąčęėįšųūž", "āčēģīķļņšūž"],
}
_ALPHABETS = {
    "cp1251": "CYRILLIC", "koi8_r": "CYRILLIC", "cp866": "CYRILLIC", "cp1253": "GREEK",
    "cp1255": "HEBREW", "cp1256": "ARABIC", "cp874": "THAI",
}  # fmt: skip
# The first bytes of the everyday characters in each code page of two bytes a character.
_EVERYDAY = {
    "gb18030": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "big5": rb"[\xa1\xa4-\xc6].",
    "euc_jp": rb"[\xa1\xa4\xa5\xb0-\xcf].",
    "cp949": rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
}
# Of the 28 endings of a Korean syllable, these end nearly all in use: none, k, n, l, m, p, ng.
_KOREAN_ENDINGS = (0, 1, 4, 8, 16, 17, 21)
_VOWELS = "аеёиоуыэюяіїєαεηιουωάέήίόύώ"
_ENOUGH_FOR_STATISTICS = 200  # bytes that are not ASCII


def _keep(error: UnicodeError) -> tuple[str | bytes, int]:
    """Let bytes that a code page leaves undefined stand for the controls of the same number."""
    if isinstance(error, UnicodeDecodeError):
        return error.object[error.start : error.end].decode("latin-1"), error.end
    assert isinstance(error, UnicodeEncodeError)
    if not re.fullmatch("[\x80-\x9f]+", text := error.object[error.start : error.end]):
        raise error
    return text.encode("latin-1"), error.end


codecs.register_error("addsup-keep", _keep)


def from_utf8(text: bytes, encoding: str) -> bytes:
    """Return the text in the encoding that it came in, or as marked UTF-8 if it does not fit."""
    try:
        return text if encoding == "utf-8" else text.decode().encode(encoding, "addsup-keep")
    except UnicodeEncodeError:
        return codecs.BOM_UTF8 + text


def to_utf8(data: bytes, encoding: str | None, account: Account) -> tuple[bytes, str]:
    """Return the text as UTF-8 with no byte-order mark, and the encoding that it had."""
    if encoding is None and data.startswith(codecs.BOM_UTF8):
        text, found = to_utf8(re.sub(rb"^(?:\xef\xbb\xbf)+", b"", data), None, account)
        return text, "utf-8-sig" if found == "utf-8" else found
    encoding = encoding or _marked_encoding(data)
    if encoding is None:
        try:
            if not data.isascii():
                data.decode()
            return data, "utf-8"
        except UnicodeDecodeError:
            return _guess(data, account)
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


def _guess(data: bytes, account: Account) -> tuple[bytes, str]:
    """Decode text that is not UTF-8, and say how."""
    lines = (line for line in re.finditer(rb"[^\r\n]+", data) if not line[0].isascii())
    sample = b"\n".join(line[0] for line in islice(lines, 300))
    # A file that two programs wrote has whole words of UTF-8, and others with none.
    words = [w.decode(errors="replace") for w in re.findall(rb"[\x80-\xff]+", sample)]
    if 2 * sum("\ufffd" not in word for word in words) >= len(words):
        account.note(
            "read as UTF-8, with stray bytes as cp1252; set --encoding if names look wrong"
        )
        mended = re.sub(
            "[\udc80-\udcff]",
            lambda m: bytes([ord(m[0]) - 0xDC00]).decode("cp1252", "addsup-keep"),
            data.decode(errors="surrogateescape"),
        )
        return mended.encode(), "utf-8"
    scores = {page: _plausibility(sample, page) for page in (*_LATIN, *_ALPHABETS, *_EVERYDAY)}
    ranked = sorted(scores, key=lambda page: -scores[page])
    close = [page for page in ranked if scores[page] >= scores[ranked[0]] - 0.1]
    if close[0] not in _LATIN and len(re.findall(rb"[\x80-\xff]", sample)) > _ENOUGH_FOR_STATISTICS:
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=close).best()
        ranked = [best.encoding, *ranked] if best else ranked
    encoding = next((page for page in ranked if _is_lossless(data, page)), "cp1252")
    account.guessed_encoding = encoding
    return data.decode(encoding, "addsup-keep").encode(), encoding


def _is_lossless(data: bytes, page: str) -> bool:
    try:
        return data.decode(page).encode(page) == data
    except UnicodeError:
        return False


def _as_latin(text: str, words: list[str], page: str) -> float:
    foreign = re.findall(r"[^\x00-\x7f]", text)
    # Accents stand among plain letters, not in long runs.
    letters = [
        c for w in words if not re.search(r"[^\x00-\x7f]{4}", w) for c in w if not c.isascii()
    ]
    known = [*_LATIN[page], "".join(_LATIN[page])]
    counts = [sum(c in alphabet or c.lower() in alphabet for c in letters) for alphabet in known]
    # One language is likelier than several.
    share = ((max(counts[:-1]) + 3 * counts[-1]) / 4 + len(_SIGN.findall(text))) / len(foreign)
    if page != "cp1252" or share < 0.8:
        return share
    # The Western page is likelier than the others, but Icelandic less so than Turkish.
    return share + (-0.01 if re.search("[ðýþ]", text.lower()) else 0.15)


def _plausibility(sample: bytes, page: str) -> float:
    """Return the share of the text outside ASCII that looks like writing in this code page."""
    text = sample.decode(page, "replace")
    words = [w for w in re.findall(r"[A-Za-z\x80-\U0010ffff]+", text) if not w.isascii()]
    foreign = [c for word in words for c in word if not c.isascii()]
    if page in _LATIN:
        return _as_latin(text, words, page)
    if page in _ALPHABETS:
        words = [part for word in words for part in re.split("[\xa0«»№–—“”]", word)]
        good = sum(len(word) for word in words if _is_word(word, _ALPHABETS[page]))
        # Scripts with no capitals give less to go by.
        cased = _ALPHABETS[page] in ("CYRILLIC", "GREEK")
        return (0.99 if cased else 0.92) * (good + len(_SIGN.findall(text))) / len(foreign)
    everyday = [
        c for c in foreign if re.fullmatch(_EVERYDAY[page], c.encode(page, "replace"), re.S)
    ]
    if page == "cp949":
        # Korean bytes are nearly always everyday Chinese too, but not the other way round.
        usual = [c for c in everyday if c < "가" or (ord(c) - ord("가")) % 28 in _KOREAN_ENDINGS]
        return len(usual) / len(foreign) * (1.05 if len(set(foreign)) > 4 else 0.97)
    # An accent and the letter after it can pass for one such character.
    amid_latin = len(re.findall(r"[A-Za-z][^\x00-\x7f](?![^\x00-\x7f])", text))
    return 0.98 * (len(everyday) - amid_latin) / len(foreign)


def _is_word(word: str, script: str) -> bool:
    if not all(unicodedata.name(c, "").startswith(script) for c in word):
        return False
    if script not in ("CYRILLIC", "GREEK"):
        return len(word) > 2 and not re.search("[ךםןףץ].", word)
    spoken = len(word) < 4 or any(c in _VOWELS for c in word.lower())
    return spoken and (word.istitle() or word.islower() or word.isupper())
