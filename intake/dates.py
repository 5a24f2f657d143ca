"""Dates and times as people write them. 03/04/2025 is read only where its column shows the day."""

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from django.utils.translation import gettext

from audit.errors import Refused
from intake.cells import BadCell, Cell, Parser, Raw, Surroundings, as_text
from intake.files import BadFile
from intake.numbers import DASHES
from intake.report import quoted

EXCEL_EPOCH = dt.date(1899, 12, 30)
# 1954 to 2118. A number outside these is more likely a figure in the wrong column.
EXCEL_DAYS = range(20_000, 80_000)
FIRST_YEAR = 1900
CENTURY_TURNS = 80  # 31.03.79 is in 2079, and 31.03.80 in 1980.

MONTHS = {
    name: number
    for names in (
        "jan feb mar apr may jun jul aug sep oct nov dec",
        "янв фев мар апр мая июн июл авг сен окт ноя дек",
    )
    for number, name in enumerate(names.split(), 1)
} | {"май": 5}

TIME = re.compile(
    r"(?:T|,? +)(?P<time>\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?)(?: ?[AP]M)?"
    r" ?(?P<zone>Z|UTC|[-+]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
YEAR, MONTH_NAME = r"(?P<year>\d{4}|\d\d)", r"(?P<month>[^\W\d_]{3,9})\.?"
PLAIN_FORMS = [
    re.compile(form)
    for form in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>(?:19|20|21)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<day>\d\d?)\.(?P<month>\d\d?)\.{YEAR}",
        rf"(?P<day>\d\d?)[-. ]{MONTH_NAME}[-, ]*{YEAR}",
        rf"{MONTH_NAME} (?P<day>\d\d?),? {YEAR}",
    )
]
# With dashes, a two-digit year could stand at either end.
EITHER_WAY = re.compile(r"(\d\d?)(?:/|-(?=\d+-\d{4}))(\d\d?)[-/](\d{4}|\d\d)\b")
_CLOCK = re.compile(
    r"(?:.*\d{2}(?:T|,? +|\s*г\.? +))??(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?(?: ?(?P<half>[AP])M)?(?: ?(?:\+03(?::?00)?|MSK|МСК))?",
    re.IGNORECASE,
)
# As terminals and DBF tables have it: 95930 is 09:59:30.
_PACKED_CLOCK = re.compile(r"(?P<hour>\d\d?)(?P<minute>\d\d)(?P<second>\d\d)")
FORMAT_PARTS = {
    "YYYY": r"(?P<year>\d{4})",
    "YY": r"(?P<year>\d\d)",
    "MM": r"(?P<month>\d\d?)",
    "DD": r"(?P<day>\d\d?)",
}


def date_pattern(date_format: str) -> re.Pattern[str]:
    """The pattern for a format such as MM/DD/YYYY or ДД.ММ.ГГ."""
    pieces = re.split("(YYYY|YY|MM|DD)", date_format.strip().upper().translate(str.maketrans("ДМГ", "DMY")))
    if sorted(piece[0] for piece in pieces[1::2]) != ["D", "M", "Y"]:
        raise Refused(
            gettext("%(value)s is not a date format: write one like DD/MM/YYYY.")
            % {"value": quoted(date_format)}
        )
    pattern = "".join(FORMAT_PARTS.get(piece) or re.escape(piece) for piece in pieces)
    # With nothing between the parts, only their widths tell them apart.
    return re.compile(pattern if all(pieces[2:-1:2]) else pattern.replace(r"\d?", r"\d"))


class Date(Cell):
    def clues(self, texts: Sequence[str]) -> set[str]:
        parts = [match for text in set(texts) if (match := EITHER_WAY.match(text.strip()))]
        return {"day first" for match in parts if int(match[1]) > 12 >= int(match[2])} | {
            "month first" for match in parts if int(match[2]) > 12 >= int(match[1])
        }

    def parser(self, around: Surroundings) -> Parser:
        stated = [date_pattern(around.layout.date_format)] if around.layout.date_format else []
        return partial(_parse, around, [*stated, *PLAIN_FORMS])

    def describe(self) -> str:
        return gettext("date, such as 31.03.2025")


def _parse(around: Surroundings, forms: list[re.Pattern[str]], raw: Raw) -> dt.date | None:
    if raw in DASHES:
        return None
    try:
        date = raw if isinstance(raw, dt.date) else _from_text(around, forms, as_text(raw))
    except BadCell:
        raise
    except (ValueError, KeyError):
        date = None
    if date is None or date.year < FIRST_YEAR:
        raise BadCell(
            gettext("%(value)s is not a date: write it like 31.03.2025 or 2025-03-31.")
            % {"value": quoted(as_text(raw))}
        )
    return dt.date(date.year, date.month, date.day)


def _from_text(around: Surroundings, forms: list[re.Pattern[str]], written: str) -> dt.date | None:
    text = " ".join(written.split())
    if time := TIME.search(text):
        if time["zone"] and time["zone"][:3] != "+03" and time["time"].strip("0:.,"):
            raise BadCell(
                gettext(
                    "%(value)s is a moment in another time zone, so its day is ambiguous. Write the date."
                )
                % {"value": quoted(written)}
            )
        text = text[: time.start()]
    text = re.sub(r" ?(г\.?|года)$", "", text)
    for form in forms:
        if match := form.fullmatch(text):
            return _date(match["year"], match["month"], match["day"])
    if match := EITHER_WAY.fullmatch(text):
        first, second, year = match.groups()
        day_first = _day_first(around, int(first), int(second), written)
        return _date(year, second, first) if day_first else _date(year, first, second)
    if (serial := re.fullmatch(r"(\d{5})([.,]\d+)?", text)) and int(serial[1]) in EXCEL_DAYS:
        return EXCEL_EPOCH + dt.timedelta(int(serial[1]))
    return None


def _day_first(around: Surroundings, first: int, second: int, written: str) -> bool:
    if first == second or max(first, second) > 12:
        return first >= second
    orders = {"day first", "month first"}
    shown = around.column_clues() & orders or around.table_clues() & orders
    if len(shown) != 1:
        raise BadCell(
            gettext(
                "%(value)s is ambiguous: the day or the month may come first, and its column does not settle "
                "which. Write it like 31.03.2025, or state the date format (--date-format)."
            )
            % {"value": quoted(written)}
        )
    return "day first" in shown


def _date(year: str, month: str, day: str) -> dt.date:
    century = 0 if len(year) == 4 else 2000 if int(year) < CENTURY_TURNS else 1900
    return dt.date(
        century + int(year), int(month) if month.isdigit() else MONTHS[month[:3].lower()], int(day)
    )


class Time(Cell):
    """A time of day in Moscow. A date before it is dropped, as a date drops the time after it."""

    def verbatim(self, around: Surroundings) -> str:
        return "(?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]"

    def parse(self, raw: Raw) -> dt.time | None:
        if raw in DASHES:
            return None
        try:
            return _time(raw)
        except ValueError:
            cause = gettext("%(value)s is not a time: write it like 10:15:30, by Moscow time.")
            raise BadCell(cause % {"value": quoted(as_text(raw))}) from None

    def describe(self) -> str:
        return gettext("time, such as 10:15:30")


def _time(raw: Raw) -> dt.time:
    match raw:
        case dt.time():
            return raw
        case dt.datetime():
            return raw.time()
        case float() if 0 <= raw < 1:  # A spreadsheet's time that has lost its format.
            return _time(dt.timedelta(milliseconds=round(raw * 86_400_000)))
        case dt.timedelta(days=0):
            return (dt.datetime.combine(dt.date.min, dt.time()) + raw).time()
    text = " ".join(as_text(raw).split())
    if not (found := _CLOCK.fullmatch(text) or _PACKED_CLOCK.fullmatch(text)):
        raise ValueError(text)
    parts = found.groupdict("")
    hour = int(parts["hour"])
    if half := parts.get("half"):
        if not 1 <= hour <= 12:
            raise ValueError(text)
        hour = hour % 12 + 12 * (half.upper() == "P")
    microseconds = int(parts.get("fraction", "")[:6].ljust(6, "0"))
    return dt.time(hour, int(parts["minute"]), int(parts["second"] or 0), microseconds)


def stated_date(text: str) -> dt.date:
    """One that a person sets for a whole file, in a form that can be read only one way."""
    for form in PLAIN_FORMS:
        with suppress(ValueError, KeyError):
            if (match := form.fullmatch(text.strip())) and (
                date := _date(match["year"], match["month"], match["day"])
            ):
                return date
    raise BadFile(
        gettext("%(value)s is not a date: write it like 31.03.2025 or 2025-03-31.") % {"value": quoted(text)}
    )
