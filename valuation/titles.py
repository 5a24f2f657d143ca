"""Whether a step's title says what its parameters do. Statements print the title."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.utils.translation import gettext

from valuation.engine import windows
from valuation.engine.rules import Rules, Step
from valuation.wording.lines import say
from valuation.wording.steps import source_text

Figure = tuple[Decimal, str]  # With its unit: day, trading day, month or percent.

_WORDS = {
    word: Decimal(number)
    for number, words in {
        2: "два двух two", 3: "три трёх трех three", 5: "пять пяти five", 6: "шесть шести six",
        7: "семь семи seven", 10: "десять десяти ten", 30: "тридцать тридцати thirty",
        60: "шестьдесят шестидесяти sixty", 90: "девяносто девяноста ninety",
    }.items()
    for word in words.split()
}  # fmt: skip
_FIGURE = re.compile(
    rf"\b(?P<number>\d+(?:[.,]\d+)?|{'|'.join(_WORDS)})[\s-]*(?:(?P<percent>%|процент|per ?cent)"
    r"|(?:последн\w+\s+|предыдущ\w+\s+|календарн\w+\s+|calendar\s+|(?P<trading>торгов\w+|trading)[\s-]+)*"
    r"(?P<unit>дн\w*|день|days?|мес\w*|months?)\b)",
    re.IGNORECASE,
)
_NAMES = {
    "MOEX": r"московск\w+ бирж|мосбирж|\bMOEX\b|moscow exchange",
    "SPB": r"\bСПБ\b|\bSPB\b",
    "NSD": r"\bНРД\b|\bNSD\b",
    "market_price": r"(рыночн\w+ цен\w+|market price) \(?3\b(?!\s*(дн|мес|day|month))",
    "market_price_2": r"(рыночн\w+ цен\w+|market price) \(?2\b(?!\s*(дн|мес|day|month))",
    "weighted_price": r"средневзвешенн\w+ цен|weighted (average )?price",
    "close": r"цен\w+ закрытия|closing price|\bclose\b",
    "open": r"цен\w+ открытия|opening price",
}
# After 1, after 2 to 4, and after the rest.
_FORMS = (
    ("день", "дня", "дней"),
    ("месяц", "месяца", "месяцев"),
    ("day", "days", "days"),
    ("month", "months", "months"),
)


def _said(found: re.Match[str]) -> Figure:
    number = _WORDS.get(found["number"].lower()) or Decimal(found["number"].replace(",", "."))
    if found["percent"]:
        return number, "percent"
    return number, "month" if found["unit"].lower().startswith(("мес", "month")) else "trading day" if found[
        "trading"
    ] else "day"


def _figures(step: Step) -> Iterator[Figure]:
    price = step.price
    spans = [getattr(price, name, None) for name in ("window", "turnover_window", "spread_window")]
    for parts in map(windows.parse, filter(None, [*spans, step.bound and step.bound.window])):
        if count := parts.get("count") or parts.get("month_end") or parts.get("trading"):
            yield Decimal(count), "trading day" if "trading" in parts else parts.get("unit", "day")
    for name in ("percent", "discount_percent", "max_spread_percent", "spread"):
        if percent := getattr(price, name, None):
            yield percent, "percent"
            yield from [(100 - percent, "percent")] if name == "discount_percent" else []
    for band in getattr(price, "scale", ()):
        yield from ((band.percent, "percent"), (band.less_each_day, "percent"))
        if band.up_to:  # A title may name the day after a band as well as its last.
            yield from ((Decimal(band.length[0] + after), band.length[1]) for after in (0, 1))


def _contradicts(title: str, step: Step, earlier: Sequence[Step]) -> bool:
    own = set(_figures(step))
    for number, unit in map(_said, _FIGURE.finditer(title)):
        has_own = any((each == "percent") == (unit == "percent") for _, each in own)
        # "No trade within 30 days" speaks of the steps that gave nothing.
        meant = own if has_own else {figure for each in earlier for figure in _figures(each)}
        if (number, unit) not in meant:
            return True
    if not (field := getattr(step.price, "field", "")):
        return False
    named = {name for name, pattern in _NAMES.items() if re.search(pattern, title, re.IGNORECASE)}
    venues = {name for name in named if name.isupper()}
    read = {*getattr(step.price, "venues", ()), *([step.bound.venue] if step.bound else [])}
    return bool((read and not venues <= read) or (named - venues and field not in named))


def contradicted_titles(rules: Rules) -> list[str]:
    """A warning for each, with the title in the language that is at fault."""
    message = gettext("The title “%(title)s” contradicts its step, which takes: %(source)s.")
    found = []
    for place, step in enumerate(steps := rules.all_steps):
        titles = (say(step.title), step.title.ru, step.title.en)
        if title := next((each for each in titles if _contradicts(each, step, steps[:place])), None):
            found.append(message % {"title": title, "source": source_text(step)})
    return found


def retitled(title: str, was: Step, now: Step) -> str:
    """With a figure that the step no longer has changed to the one that took its place."""
    gone, new = set(_figures(was)) - set(_figures(now)), set(_figures(now)) - set(_figures(was))

    def replaced(found: re.Match[str]) -> str:
        figure = _said(found)
        successors = [number for number, unit in new if unit == figure[1]]
        if figure not in gone or len(successors) != 1:
            return found[0]
        number, unit = successors[0], found["unit"] or ""
        between = title[found.end("number") : found.start("unit") if unit else found.end()]
        if unit and "-" not in between:
            unit = _agreeing(unit, int(number))
        written = f"{number:f}".replace(".", "," if re.search("[а-я]", title) else ".")
        return f"{written}{between}{unit}"

    return _FIGURE.sub(replaced, title)


def _agreeing(unit: str, number: int) -> str:
    forms = next((forms for forms in _FORMS if unit in forms), None)
    if forms is None or unit.isascii():
        return forms[number != 1] if forms else unit
    last = 0 if 11 <= number % 100 <= 14 else number % 10
    return forms[0 if last == 1 else 1 if 2 <= last <= 4 else 2]
