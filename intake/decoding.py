"""Which encoding a text file is in. Statistical detectors misread small Russian files, so this is by rule."""

import codecs
import re

from django.utils.translation import gettext

from intake.files import BadFile
from intake.limits import MEGABYTE

MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
UTF8_LETTERS = re.compile(rb"(?:[\xd0\xd1][\x80-\xbf]){3}")
WORD = re.compile(r"[^\x00-@\[-`{-\x7f\xa0«»„“”‘’–—…№•€®™]+")
RUSSIAN_WORD = re.compile("[а-яё]+|[А-ЯЁ]+[а-яё]*(?:[А-ЯЁ][а-яё]{2,})*[А-ЯЁ]*")


def encoding_of(data: bytes, stated: str = "") -> str:
    """The byte-order mark's, else the stated one, else UTF-16 or UTF-8 if it fits, else windows-1251."""
    declared = next((name for mark, name in MARKS if data.startswith(mark)), stated) or _bare_utf16(data)
    encoding = declared or "utf-8"
    line = _first_undecodable_line(data, encoding)
    if line is None:
        return encoding
    if declared or UTF8_LETTERS.search(data):
        cause = gettext(
            "The file's encoding is %(encoding)s, but this row's is not. Retype it, or save the file again."
        )
        raise BadFile(cause % {"encoding": encoding.removesuffix("-sig").upper()}, line)
    if _first_undecodable_line(data, "cp1251") or not reads_as_russian(data):
        cause = gettext(
            "The encoding is not UTF-8, UTF-16 or windows-1251. "
            "Save the file as UTF-8, or state its encoding (--encoding)."
        )
        raise BadFile(cause, line)
    return "cp1251"


def _bare_utf16(data: bytes) -> str:
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) * 20 < len(data[:2000]) or min(even, odd) * 10 >= max(even, odd):
        return ""
    return "utf-16-le" if odd > even else "utf-16-be"


def _first_undecodable_line(data: bytes, encoding: str) -> int | None:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    for start in range(0, len(data), MEGABYTE):
        try:
            line += decoder.decode(data[start : start + MEGABYTE], start + MEGABYTE >= len(data)).count("\n")
        except UnicodeDecodeError as error:
            return line + error.object[: error.start].count(b"\n")
        except UnicodeError:
            return line
    return None


def reads_as_russian(data: bytes, encoding: str = "cp1251") -> bool:
    """Nearly any bytes decode as windows-1251; another code page shows itself by making no words."""
    first = re.search(rb"[\x80-\xff]", data)
    start = max(first.start() - 100, 0) if first else 0
    text = data[start : start + MEGABYTE].decode(encoding, "replace")
    found = {word for word in WORD.findall(text) if not word.isascii()}
    return not found or 2 * sum(map(_is_russian, found)) > len(found)


def _is_russian(word: str) -> bool:
    # A Latin letter strays into Russian words, but an accented letter is a minority in a Latin one.
    cyrillic = re.sub("[A-Za-z]", "", word)
    return 2 * len(cyrillic) >= len(word) and bool(RUSSIAN_WORD.fullmatch(cyrillic))
