"""From the bytes of a text file to its text."""

import codecs
import re

from raygeo_core.errors import InputError

CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp874", "cp932", "gbk", "cp949", "cp950"),
)
"""The encodings that Windows uses around the world when it saves a file as "ANSI"."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
_PACKED = (b"\x1f\x8b", b"BZh91AY", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd")
"""The first bytes of files that were compressed by gzip, bzip2, xz, 7-Zip and Zstandard."""


def decode(data: bytes, name: str) -> tuple[str, str]:
    """Decode a file, and return its text and encoding.

    Every line end becomes "\\n". The encoding is one of `CODE_PAGES` if it had to be guessed.
    """
    if data.startswith(_PACKED):
        raise InputError(f"{name} is compressed. Unpack it, and give the file inside.")
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    encoding = marked or _bare_utf16(data[:4096].rstrip(b"\0")) or "UTF-8"
    if encoding == "UTF-8":
        data = data.rstrip(b"\0")  # a power cut leaves zeros at the end of a file
    text = _attempt(data, encoding)
    if text is None and encoding == "UTF-8" and b"\0" not in data:
        words = _foreign_words(data)
        if marked or 2 * sum(_attempt(word, "UTF-8") is not None for word in words) >= len(words):
            text, encoding = _mend(data), "UTF-8 with stray Western characters"
        else:
            encoding = _code_page(b" ".join(words))
            text = _attempt(data, encoding)
    if text is None or "\0" in text:
        raise InputError(f"{name} is not a text table, or it is damaged. Save it as CSV UTF-8 or .xlsx.")
    text = text.replace("\ufeff", "").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n"), encoding


def _attempt(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _bare_utf16(start: bytes) -> str | None:
    """Detect UTF-16 that has no byte order mark. Its digits and separators leave a zero in every other byte."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) <= len(start) / 8:
        return None
    return "UTF-16-BE" if even > odd else "UTF-16-LE"


def _foreign_words(data: bytes) -> list[bytes]:
    """A sorted sample of the distinct words that are not ASCII.

    Files with the same names thus get the same guess of their code page.
    """
    start = max(0, next(re.finditer(rb"[\x80-\xff]", data)).start() - 100)
    words = set(re.split(rb"[\x00-\x3f]+", data[start : start + 10**6]))
    return sorted(word for word in words if not word.isascii())[:500]


def _mend(data: bytes) -> str:
    """Decode UTF-8 text that also has stray bytes from an editor that used a Western code page."""
    western = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
    return data.decode("UTF-8", "surrogateescape").translate(western)


def _code_page(sample: bytes) -> str:
    """Guess the code page of some words. It is the Western one unless the words look garbled in it."""
    from charset_normalizer import from_bytes

    western = sample.decode("cp1252", "replace")
    if not re.search(r"[^\0-\x7f]{3}|[^\0-\x7fÀ-ÖØ-öø-ÿŠšŽžŒœ°ºªµ±–—‘’“”„«»€…\xa0]", western):
        return "cp1252"
    # These code pages can decode almost any bytes, so each is a candidate only if it gives everyday characters.
    unlikely = {
        "cp932": re.search("[ｦ-ﾟ]", _attempt(sample, "cp932") or "") is not None,
        "gbk": _attempt(sample, "gb2312") is None,
        "cp949": not re.fullmatch(r"[\0-\x7f°가-힣]+", _attempt(sample, "euc_kr") or ""),
    }
    best = from_bytes(sample, cp_isolation=[page for page in CODE_PAGES if not unlikely.get(page)]).best()
    return codecs.lookup(best.encoding).name if best else "cp1252"
