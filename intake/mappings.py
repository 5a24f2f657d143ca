"""Turning a saved mapping, and what is said at load time, into a layout."""

import codecs
import re
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.apps import apps
from django.utils.translation import gettext

from audit.errors import Refused
from intake import kinds
from intake.dates import date_pattern
from intake.layout import Layout, RowFilter
from intake.report import quoted
from intake.schema import Form, Table
from intake.vocabulary import fold


def with_mapping(table: Form | None, code: str | None, stated: Layout) -> tuple[Form | None, Layout]:
    """The kind and the layout to read by. What is stated at load time wins over the mapping."""
    return readings(table, code, stated)[0]


def readings(table: Form | None, code: str | None, stated: Layout) -> list[tuple[Form | None, Layout]]:
    """As `with_mapping`, then the same for each of the mapping's parts. A stated kind picks among them."""
    _check_formats(stated)
    if not code:
        return [(table, replace(stated, constants=_by_column(table, stated.constants)) if table else stated)]
    saved = apps.get_model("intake", "Mapping").objects.live().order_by("code")
    if (mapping := saved.filter(code__iexact=code.strip()).first()) is None:
        raise Refused(
            gettext("There is no mapping %(value)s. The mappings are: %(codes)s.")
            % {"value": quoted(code), "codes": ", ".join(saved.values_list("code", flat=True))}
        )
    parts = [read_mapping(each) for each in (mapping, *saved.filter(part_of=mapping))]
    # Without a stated kind it is `load` that asks, and balances are not its to read.
    wanted = [part for part in parts if part[0] is table or (not table and isinstance(part[0], Table))]
    if table and not wanted:
        kind = ", ".join(dict.fromkeys(form.name for form, _ in parts))
        raise Refused(gettext("Mapping %(code)s reads only %(kind)s.") % {"code": mapping.code, "kind": kind})
    wanted = wanted or parts[:1]
    for name in stated.constants:
        if not any(fold(name) in form.by_heading for form, _ in wanted):
            _column(wanted[0][0], name)
    others = tuple(f"*{title}*" for part in parts if part not in wanted for title in part[1].sections)
    return [(form, _overlaid(form, layout, stated, others)) for form, layout in wanted]


def _overlaid(form: Form, layout: Layout, stated: Layout, ignored: tuple[str, ...]) -> Layout:
    constants = {name: value for name, value in stated.constants.items() if fold(name) in form.by_heading}
    return replace(
        layout,
        encoding=stated.encoding or layout.encoding,
        decimal_mark=stated.decimal_mark or layout.decimal_mark,
        date_format=stated.date_format or layout.date_format,
        constants=layout.constants | _by_column(form, constants),
        ignored=layout.ignored + ignored,
    )


def read_mapping(mapping: Any) -> tuple[Form, Layout]:
    """Of a `Mapping`, whose own validation calls this."""
    table = kinds.form_named(mapping.kind)
    replacements: dict[str, dict[str, str]] = {}
    for place, ours in pairs(mapping.replacements.splitlines()).items():
        column, _, theirs = place.partition(":")
        replacements.setdefault(_column(table, column), {})[theirs.strip().casefold()] = ours
    layout = Layout(
        encoding=mapping.encoding,
        decimal_mark=mapping.decimal_mark,
        date_format=mapping.date_format,
        constants=_by_column(table, pairs(mapping.constants.splitlines())),
        has_header=mapping.has_header,
        columns=_by_column(table, pairs(mapping.columns.splitlines())),
        replacements=replacements,
        empty_words=frozenset(mapping.empty_words.casefold().split()),
        number_signs=tuple(mapping.number_signs.split()),
        split_adjusted=mapping.split_adjusted,
        lot_column=mapping.lot_column.strip(),
        lot_sizes={
            code.casefold(): _lot(size) for code, size in pairs(mapping.lot_sizes.splitlines()).items()
        },
        sections=_lines(mapping.sections),
        above=_by_column(table, pairs(mapping.above.splitlines())),
        filters=tuple(map(_filter, _lines(mapping.filters))),
        sign_column=mapping.sign_column.strip(),
        signs=dict.fromkeys(_lines(mapping.plus_words), 1) | dict.fromkeys(_lines(mapping.minus_words), -1),
        made_ids=mapping.made_ids,
        ignored=_lines(mapping.ignored),
    )
    _check_formats(layout)
    _check_sums_and_signs(table, layout)
    numbered = all(re.fullmatch(r"\d+( [-+] \d+)*", theirs) for theirs in layout.columns.values())
    if not layout.has_header and not (layout.columns and numbered):
        raise Refused(gettext("With no header, give each column by its number, such as date = 1."))
    if layout.lot_column and layout.lot_sizes:
        raise Refused(gettext("Give either the column of lot sizes or the lot sizes, not both."))
    if layout.in_lots:
        _column(table, "quantity")
    return table, layout


def _check_sums_and_signs(table: Form, layout: Layout) -> None:
    if bool(layout.sign_column) != bool(layout.signs):
        raise Refused(gettext("Give the column of signs together with its words for plus and minus."))
    if layout.sign_column and not table.signed:
        raise Refused(gettext("No column of %(kind)s has a sign.") % {"kind": table.name})
    if layout.made_ids and ("id" not in table.columns or "id" in {*layout.columns, *layout.constants}):
        raise Refused(gettext("Ids are made only for a kind that has them, and when no column gives them."))
    if twice := layout.above.keys() & layout.columns.keys():
        raise Refused(
            gettext("Column %(column)s is both in the table and above it.") % {"column": min(twice)}
        )
    if not all(map(fold, [*layout.above.values(), *layout.sections])):
        raise Refused(gettext("A title or a label needs a letter or a digit."))
    if layout.sections and not layout.has_header:
        raise Refused(gettext("A section is found by its header, so the file must have one."))


def _lines(text: str) -> tuple[str, ...]:
    return tuple(line.strip() for line in text.splitlines() if line.strip())


def _filter(line: str) -> RowFilter:
    if not (found := re.fullmatch(r"(.+?)\s*(!=|=)(.*)", line)):
        cause = gettext("%(value)s should read heading = value | value, or heading != value.")
        raise Refused(cause % {"value": quoted(line)})
    return RowFilter(found[1], tuple(value.strip() for value in found[3].split("|")), keeps=found[2] == "=")


def pairs(lines: Iterable[str]) -> dict[str, str]:
    """Lines of `name = value`."""
    found = {}
    for line in filter(str.strip, lines):
        name, sign, value = (piece.strip() for piece in line.partition("="))
        if not (name and sign) or name in found:
            raise Refused(
                gettext("%(value)s should read name = value, with each name once.") % {"value": quoted(line)}
            )
        found[name] = value
    return found


def _by_column(table: Form, values: dict[str, str]) -> dict[str, str]:
    return {_column(table, name): value for name, value in values.items()}


def _column(table: Form, name: str) -> str:
    if (column := table.by_heading.get(fold(name))) is None:
        raise Refused(
            gettext("%(value)s is not a column of %(kind)s. Its columns are: %(columns)s.")
            % {"value": quoted(name), "kind": table.name, "columns": ", ".join(table.columns)}
        )
    return column.name


def _lot(size: str) -> Decimal:
    if not re.fullmatch(r"[0-9]{1,12}(\.[0-9]{1,12})?", size) or not Decimal(size):
        raise Refused(gettext("%(value)s is not a lot size.") % {"value": quoted(size)})
    return Decimal(size)


def _check_formats(layout: Layout) -> None:
    if layout.date_format:
        date_pattern(layout.date_format)
    try:
        b"0000".decode(layout.encoding or "utf-8", "ignore")
        codecs.getincrementaldecoder(layout.encoding or "utf-8")
    except (LookupError, ValueError):
        raise Refused(
            gettext("There is no encoding %(value)s.") % {"value": quoted(layout.encoding)}
        ) from None
