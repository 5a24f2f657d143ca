"""What is wrong with a rules file."""

import re

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from valuation.engine.faults import Fault

# By the type of error: pydantic's own, and the engine's.
FAULTS = {
    "missing": _("it is required"),
    "extra_forbidden": _("there is no such field"),
    "literal_error": _("it must be one of: %(expected)s"),
    "union_tag_invalid": _("the source must be one of: %(expected_tags)s"),
    "union_tag_not_found": _("it needs a source"),
    "too_short": _("it cannot be empty"),
    "string_pattern_mismatch": _("it must match %(pattern)s"),
    "greater_than": _("it must be above %(gt)s"),
    "greater_than_equal": _("it must be at least %(ge)s"),
    "less_than": _("it must be below %(lt)s"),
    "less_than_equal": _("it must be at most %(le)s"),
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), _("it must be a whole number")),
    **dict.fromkeys(("decimal_type", "decimal_parsing", "finite_number"), _("it must be a number")),
    **dict.fromkeys(("bool_type", "bool_parsing"), _("it must be true or false")),
    **dict.fromkeys(("model_type", "model_attributes_type"), _("it must be a group of fields")),
    "string_type": _("it must be text"),
    "tuple_type": _("it must be a list, such as [a, b]"),
    "window": _("“%(window)s” is not a window; write one like %(forms)s"),
    "condition": _("“%(term)s” is not a condition; use %(terms)s, with “not” and “or”"),
    "whole_value": _("this price is the whole value, so adds_accrued must be false"),
    "deal_source": _("securities under a deal are priced from a quote"),
    "repeated_step": _("the step id “%(step)s” is used more than once"),
    "reserved_step": _("the step id “%(step)s” is reserved"),
    "unreachable_step": _("“%(following)s” can never be reached, because “%(step)s” takes every lot"),
    "step_condition": _("“%(term)s” can be asked only by a step"),
    "comparison": _(
        "“%(comparison)s” is not a comparison; write one like “bid between low and high”, of %(fields)s"
    ),
    "bands": _("each band must end later than the one before, and only the last may have no end"),
    "no_venues": _("it needs venues, or a market that is active or principal"),
    "needless_window": _("turnover_window is only for prefer: turnover"),
    "one_spread": _("give either spread or spread_of"),
    "unbounded_source": _("only a price that is the same for every lot can be bounded"),
    "no_active_markets": _("step “%(step)s” asks for an active market that active_markets does not test"),
    "no_overdue_principal": _("step “%(step)s” needs claims.overdue_principal: steps"),
    "claims_not_counted": _("claims.kinds and claims.write_downs need claims.count: true"),
    "receivables_not_counted": _("debts.write_downs needs receivable in debts.count"),
    "period": _("a period must end after it starts"),
    "too_long": _("it may have at most %(max_length)s items"),
    **dict.fromkeys(
        ("decimal_max_digits", "decimal_max_places", "decimal_whole_digits"), _("it has too many digits")
    ),
    **dict.fromkeys(
        ("date_type", "date_parsing", "date_from_datetime_parsing", "date_from_datetime_inexact"),
        _("it must be a date, such as 2026-09-28"),
    ),
    "yaml": _("it is not valid YAML (%(problem)s)"),
    "too_long_file": _("a rules file has at most %(limit)s characters"),
    "alias": _("aliases and deep nesting are not allowed"),
    "repeated_field": _("it is given twice"),
    "not_a_mapping": _("a rules file is a group of fields with format, code, name and steps"),
}


FIELDS = {
    "window": _("the dates searched for a price"),
    "when": _("the condition"),
    "source": _("the source of the price"),
    "field": _("the figure"),
    "venues": _("the venues"),
    "title": _("the title"),
    "clause": _("the clause"),
}
# Of these, the writer must know the key itself: it is to be added, or is misspelt.
_OF_KEYS = ("missing", "extra_forbidden", "repeated_field")


def _field_in_words(fault: Fault) -> list[str]:
    """The line says where it is, so a field that has no words of its own needs no path."""
    step = re.match(r"[\w.]*steps\[(\d+)\]", fault.field)
    place = [gettext("step %(step)s") % {"step": step[1]}] if step else []
    key = re.sub(r"\[\d+\]", "", fault.field).rpartition(".")[2]
    if key and (fault.kind in _OF_KEYS or not (fault.line or key in FIELDS)):
        return [*place, gettext("“%(text)s”") % {"text": key}]
    return [*place, str(FIELDS[key])] if key in FIELDS else place


def fault_text(fault: Fault, *, in_words: bool = False) -> str:
    """The command gives the field's path; the editor, which shows the line, says it `in_words`."""
    place = [gettext("Line %(line)s") % {"line": fault.line}] if fault.line else []
    place += _field_in_words(fault) if in_words else filter(None, [fault.field])
    cause = str(FAULTS[fault.kind]) % fault.params if fault.kind in FAULTS else fault.kind.replace("_", " ")
    return f"{', '.join(place)}: {cause}." if place else f"{cause[:1].upper()}{cause[1:]}."
