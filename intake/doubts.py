"""Doubts that several kinds of row share, and SQL for declaring others."""

from django.utils.translation import gettext_lazy as _

from audit.models import Fact
from intake.schema import Doubt

_CYRILLIC, _LATIN = "АВЕКМНОРСТУХаеорсух", "ABEKMHOPCTYXaeopcyx"


def in_roubles(amount: str, currency: str = "s.currency") -> str:
    """By the latest official rate, or 0 with none. It only sizes a warning."""
    rate = f"""SELECT rate / nominal FROM marketdata_rate WHERE NOT void
        AND currency = replace({currency}, 'GBX', 'GBP') ORDER BY date DESC LIMIT 1"""
    return (
        f"""({amount}) * CASE {currency} WHEN 'RUB' THEN 1 WHEN 'GBX' THEN ({rate}) / 100 ELSE ({rate}) END"""
    )


def far_away(model: type[Fact], *fields: str) -> list[Doubt]:
    """A row's own date may be a little ahead; an agreed date, years."""
    found = []
    for name in fields:
        ahead = "entry_years_ahead" if name == model.declared.dated and _is_entry(model) else "years_ahead"
        condition = f"""s."{name}" NOT BETWEEN (current_date - %(years_back)s * interval '1 year')::date
            AND (current_date + %({ahead})s * interval '1 year')::date"""
        found.append(Doubt(name, condition, _("The date is years away: its year may be mistyped.")))
    return found


def look_alike(model: type[Fact], column: str = "code") -> Doubt:
    def plain(code: str) -> str:
        return (
            rf"regexp_replace(translate({code}, '{_CYRILLIC}', '{_LATIN}'), '(^|[^0-9])0+(?=[0-9])', "
            rf"'\1', 'g')"
        )

    table, history = model._meta.db_table, model.history.model._meta.db_table
    return Doubt(
        column,
        f"""{plain("s.code")} IN (SELECT {plain("code")} FROM {table} WHERE NOT void
            GROUP BY 1 HAVING count(*) > 1)
        AND NOT EXISTS (SELECT FROM {history} WHERE id = s.id AND change_set_id < s.change_set_id)""",
        _("This new code differs from another only by look-alike letters or leading zeros."),
    )


def _is_entry(model: type[Fact]) -> bool:
    return "account" in model.key_fields()


def usual_doubts(model: type[Fact]) -> list[Doubt]:
    """Those of any dated row, and of any entry of an account."""
    dated = model.declared.dated
    found = far_away(model, dated) if dated else []
    if dated and "ref" in model.key_fields():
        outside = f's."{dated}" < a.opened OR s."{dated}" > a.closed'
        found.append(Doubt("account", outside, _("The account is not open on this date.")))
    return found
