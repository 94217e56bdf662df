"""From the bytes of a text file to its text."""

import codecs
import re

from raygeo_core.errors import InputError

CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp874", "cp932", "gbk", "cp949", "cp950"),
)
"""What Windows saves as "ANSI" around the world."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)


def decode(data: bytes, name: str) -> tuple[str, str]:
    """The text, with "\\n" for every line end, and its encoding: one of `CODE_PAGES` if it is a guess."""
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    encoding = marked or _bare_utf16(data[:4096]) or "UTF-8"
    try:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            if marked or b"\0" in data:
                raise
            encoding = _code_page(data)
            text = data.decode(encoding)
    except UnicodeDecodeError:
        text = None
    if text is None or "\0" in text:
        raise InputError(f"{name} is not a text table, or it is damaged. Save it as CSV UTF-8 or .xlsx.")
    text = text.replace("\ufeff", "").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n"), encoding


def _bare_utf16(start: bytes) -> str | None:
    """Digits and separators leave a zero in every other byte of UTF-16."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) <= len(start) / 8:
        return None
    return "UTF-16-BE" if even > odd else "UTF-16-LE"


def _code_page(data: bytes) -> str:
    """Western, unless the words that are not ASCII make no sense that way."""
    from charset_normalizer import from_bytes

    start = max(0, next(re.finditer(rb"[\x80-\xff]", data)).start() - 100)
    cells = set(re.split(rb"[\x00-\x40]+", data[start : start + 10**6])[: -1 if len(data) > 10**6 else None])
    sample = b" ".join(sorted(cell for cell in cells if not cell.isascii())[:500])
    western = sample.decode("cp1252", "replace")
    if not re.search(r"[^\0-\x7f]{3}|[^\0-\x7fÀ-ÖØ-öø-ÿŠšŽžŒœ°ºªµ±–—‘’“”„«»€…\xa0]", western):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=list(CODE_PAGES)).best()
    return codecs.lookup(best.encoding).name if best else "cp1252"
