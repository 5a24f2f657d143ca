"""Laying out an auditor's evidence, for a workbook, in the active language."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from operator import itemgetter
from typing import Any

from django.utils.text import capfirst
from django.utils.translation import gettext, pgettext

from audit.queries import fact_models
from reporting.printing.layout import Column, Figure, Kind, Layout, Table
from valuation.models import OverrideKind
from valuation.wording.figures import date
from valuation.wording.lines import KINDS

Evidence = dict[str, Any]


def subtitle(evidence: Evidence) -> str:
    said = {
        "account": evidence["account"],
        "client": evidence["client"]["name"],
        "date": date(evidence["date"]),
    }
    return gettext("The valuation of account %(account)s (%(client)s) as of %(date)s") % said


def alerts(evidence: Evidence) -> list[str]:
    found = []
    if evidence["awaits_restatement"]:
        found.append(
            gettext("Inputs have changed since this valuation was approved, and it awaits restating.")
        )
    if not evidence["complete"]:
        found.append(gettext("The valuation is incomplete: the total leaves out lines with no value."))
    return found


def evidence_layout(evidence: Evidence) -> Layout:
    run, title = evidence["run"], gettext("Archive for an auditor")
    return Layout(
        title=title,
        subtitle=subtitle(evidence),
        reference=f"{title} · {evidence['account']} · {date(evidence['date'])}",
        issued_at=evidence["drawn_up_at"],
        alerts=alerts(evidence),
        facts=[
            (gettext("Client's code"), evidence["client"]["code"]),
            (pgettext("statement", "Contract"), evidence["contract"]),
            (gettext("Methodology"), gettext("%(name)s, version %(version)s") % evidence["methodology"]),
            (pgettext("run", "Valuation"), gettext("No. %(number)s") % run),
            (gettext("Started by"), run["started_by"]),
            (gettext("Started"), run["started_at"]),
            (gettext("Inputs as of change set"), str(run["pin"])),
            (gettext("Drawn up"), evidence["drawn_up_at"]),
        ],
        figures=[Figure(gettext("Value, ₽"), evidence["total"])],
        tables=[*_of_lines(evidence["lines"]), *_of_review(evidence), *_of_inputs(evidence["inputs"])],
    )


def _column(title: str, key: str, kind: Kind = "text") -> Column:
    return Column(title, itemgetter(key), kind)


def _yes(key: str) -> Callable[[Any], str]:
    return lambda record: _cell(record[key])


def _cell(value: Any) -> Any:
    return (gettext("yes") if value else gettext("no")) if isinstance(value, bool) else value


def _of_lines(lines: list[dict[str, Any]]) -> Iterator[Table]:
    def figure(title: str, key: str, kind: Kind) -> Column:
        return Column(title, lambda line: line[key] and Decimal(line[key]), kind)

    numbered = [line | {"number": n} for n, line in enumerate(lines, 1)]
    which = [_column(pgettext("column", "No."), "number", "date"), _column(gettext("Code"), "item", "code")]
    columns = [
        *which,
        _column(gettext("Instrument"), "name"),
        Column(gettext("Kind of asset"), lambda line: str(KINDS[line["kind"]])),
        _column(gettext("Deal"), "deal", "code"),
        figure(gettext("Quantity"), "quantity", "figure"),
        figure(gettext("Price"), "price", "price"),
        figure(gettext("Accrued coupon"), "accrued", "price"),
        figure(gettext("Amount"), "amount", "money"),
        _column(gettext("Currency"), "currency", "code"),
        figure(gettext("Exchange rate"), "rate", "price"),
        figure(gettext("Value, ₽"), "value", "money"),
        _column(pgettext("column", "Basis"), "title"),
        _column(gettext("Clause"), "clause", "code"),
    ]
    yield Table(gettext("Lines"), columns, numbered, gettext("Lines"))

    outcomes = {"taken": gettext("gave the price"), "missed": gettext("gave no price")}
    rows = []
    for line in numbered:
        said = [
            (step["title"], step["clause"], outcomes[step["outcome"]], step["why"])
            for step in line["steps"]
            if step["outcome"] in outcomes
        ]
        said += [(w["label"], w["formula"], w["result"], w["note"]) for w in line["arithmetic"]]
        said += [(gettext("no value"), "", "", why) for why in line["no_value_because"]]
        rows += [line | dict(zip(("what", "how", "outcome", "note"), each, strict=True)) for each in said]
    columns = [
        *which,
        _column(gettext("Method or figure"), "what"),
        _column(gettext("Clause or formula"), "how"),
        _column(gettext("Outcome"), "outcome"),
        _column(gettext("Notes"), "note"),
    ]
    yield Table(gettext("Explanations"), columns, rows, gettext("Explanations"))


def _of_review(evidence: Evidence) -> Iterator[Table]:
    columns = [
        Column(pgettext("run", "Valuation"), lambda approval: str(approval["run"]), "code"),
        _column(gettext("Value, ₽"), "total", "money"),
        _column(gettext("Approved by"), "by"),
        _column(gettext("Time"), "at", "money"),
        Column(pgettext("approval", "In force"), _yes("in_force"), "code"),
    ]
    yield Table(gettext("Approvals"), columns, evidence["approvals"])
    columns = [
        Column(pgettext("column", "No."), lambda override: str(override["number"]), "code"),
        _column(gettext("Code"), "item", "code"),
        Column(gettext("Kind"), lambda override: str(OverrideKind(override["kind"]).label), "code"),
        _column(gettext("Figure"), "figure", "price"),
        _column(gettext("Currency"), "currency", "code"),
        _column(pgettext("column", "From"), "first_day", "date"),
        _column(pgettext("column", "To"), "last_day", "date"),
        _column(gettext("Text for clients"), "client_text"),
        _column(gettext("Proposed by"), "proposed_by", "code"),
        _column(gettext("Time"), "proposed_at", "money"),
        _column(gettext("Approved by"), "decided_by", "code"),
        _column(gettext("Time"), "decided_at", "money"),
        _column(gettext("SHA-256 of the file"), "document_sha256"),
    ]
    yield Table(gettext("Overrides"), columns, evidence["overrides"], gettext("Overrides"))
    columns = [
        _column(gettext("Code"), "item", "code"),
        _column(gettext("Problem"), "message"),
        Column(gettext("Blocking"), _yes("blocking"), "code"),
        _column(gettext("Since"), "since", "date"),
        _column(gettext("Signed off by"), "signed_off_by", "code"),
        _column(gettext("Time"), "signed_off_at", "money"),
    ]
    yield Table(gettext("Problems"), columns, evidence["problems"], gettext("Problems"))


def _of_inputs(inputs: dict[str, list[dict[str, Any]]]) -> Iterator[Table]:
    def column(field: Any) -> Column:
        labels = dict(field.flatchoices)

        def value(row: dict[str, Any]) -> Any:
            found = row["values"][field.name]
            return str(labels[found]) if found in labels else _cell(found)

        return Column(str(capfirst(field.verbose_name)), value, "figure")

    origin = [
        Column(gettext("Change set"), lambda row: str(row["change_set"]), "code"),
        _column(gettext("Time"), "entered_at", "money"),
        _column(gettext("Person"), "entered_by", "code"),
        _column(gettext("Row of the file"), "row", "figure"),
        _column(gettext("SHA-256 of the file"), "sha256"),
    ]
    for label, rows in inputs.items():
        meta = fact_models()[label]._meta
        filled = [
            name for name in rows[0]["values"] if any(row["values"][name] not in (None, "") for row in rows)
        ]
        columns = [*(column(meta.get_field(name)) for name in filled), *origin]
        yield Table(str(capfirst(meta.verbose_name_plural)), columns, rows, pgettext("sheet", "Inputs"))
