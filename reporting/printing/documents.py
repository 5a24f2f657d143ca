"""Laying out a statement and an act in the active language."""

from collections.abc import Callable, Iterator
from typing import Any, get_args

from django.utils.translation import get_language, gettext, pgettext

from marketdata.money import EXACT
from reporting.document import (
    ActDocument,
    BrokerDetails,
    Difference,
    Document,
    Restatement,
    Section,
    StatementDocument,
    reason_text,
)
from reporting.printing import results
from reporting.printing.fees import fee_tables
from reporting.printing.layout import Column, Figure, Kind, Layout, Signature, Table, Value, for_reading
from reporting.printing.tables import (
    DIRECTIONS,
    SECTIONS,
    grouped_movements_table,
    lines_table,
    movements_table,
)
from valuation.wording.figures import date, moment, number
from valuation.wording.lines import KINDS


def statement_layout(document: StatementDocument) -> Layout:
    if document.first_day == document.date:
        period = gettext("as of %(date)s") % {"date": date(document.date)}
    else:
        span = {"first": date(document.first_day), "last": date(document.date)}
        period = gettext("for the period from %(first)s to %(last)s") % span
    layout = _frame(document, gettext("Statement of assets"), period)
    one_date = document.first_day == document.date
    if document.contract:
        layout.facts.insert(-2, (pgettext("statement", "Contract"), document.contract))
    if not one_date:
        layout.facts.append((gettext("Period begins"), document.first_day))
    layout.facts += [
        (gettext("Valuation date"), document.date),
        (pgettext("run", "Valuation"), gettext("No. %(number)s") % {"number": document.run}),
    ]
    if document.preliminary:
        layout.stamp = gettext("PRELIMINARY")
        layout.alerts.append(gettext("Preliminary: this valuation has not been approved, and may change."))
    if not one_date and document.opening and not document.opening.complete:
        layout.alerts.append(gettext("The opening value is incomplete: it leaves out lines with no value."))
    layout.figures = _figures(document)
    if not one_date and document.result and document.result_working:
        layout.lead = results.lead(document.result, document.result_working)
        layout.alerts += results.alerts(document.result_working)
    layout.tables = [table for table in _statement_tables(document) if table.records]
    if not document.lines:
        layout.closing = gettext("The account holds no assets on the valuation date.")
    elif not document.movements and not one_date:
        layout.closing = gettext("There were no movements in the period.")
    if not document.preliminary:
        layout.signatures = [_for_the_broker(gettext("For the broker"), document.broker)]
    return layout


def act_layout(document: ActDocument) -> Layout:
    received = document.direction == "received"
    title = gettext("Act of acceptance and valuation") if received else gettext("Act of return and valuation")
    subtitle = (
        gettext("of the property received from the client on %(date)s")
        if received
        else gettext("of the property returned to the client on %(date)s")
    )
    layout = _frame(document, title, subtitle % {"date": date(document.date)})
    layout.facts.append((gettext("Valuation date"), document.date))
    layout.figures = [Figure(gettext("Value of the property, ₽"), document.total)]
    tables = [lines_table(section, document.lines) for section in get_args(Section)]
    tables.append(
        movements_table(gettext("Entries covered"), document.movements, pgettext("sheet", "Movements"))
    )
    layout.tables = [table for table in tables if table.records]
    layout.closing = (
        gettext("The client has handed over, and the broker has accepted, the property listed above.")
        if received
        else gettext("The broker has handed over, and the client has accepted, the property listed above.")
    )
    layout.closing += " " + gettext("The parties agree with its valuation.")
    layout.signatures = [
        _for_the_broker(gettext("For the broker"), document.broker),
        Signature(gettext("For the client"), document.client.name, ""),
    ]
    return layout


def _frame(document: Document, title: str, subtitle: str) -> Layout:
    language, client = get_language(), document.client
    if document.number:
        title = gettext("%(title)s No. %(number)s") % {"title": title, "number": document.number}
    if document.replaces:
        subtitle += ", " + gettext("revision %(revision)s") % {"revision": document.revision}
    methodology = {"name": document.methodology_name.say(language), "version": document.methodology_version}
    facts: list[tuple[str, Value]] = [
        (gettext("Client"), client.name),
        (gettext("Client's code"), client.code),
        (gettext("Client's INN"), client.inn),
        (gettext("Account"), document.account),
        (gettext("Methodology"), gettext("%(name)s, version %(version)s") % methodology),
        (gettext("Drawn up"), document.issued_at),
    ]
    layout = Layout(
        title=title,
        subtitle=subtitle,
        reference=f"{title} · {document.account} · {date(document.date)}",
        issued_at=document.issued_at,
        facts=[fact for fact in facts if fact[1]],
        notes=[note.text.say(language) for note in document.notes],
    )
    if document.broker:
        layout.broker, layout.letterhead = document.broker.name.say(language), _letterhead(document.broker)
    if replaced := document.replaces:
        message = gettext("This revision replaces No. %(number)s (revision %(revision)s), issued %(time)s.")
        layout.alerts.append(message % {**dict(replaced), "time": moment(replaced.issued_at)})
    if not document.complete:
        message = gettext("Incomplete valuation: the total leaves out lines with no value (%(count)s).")
        layout.alerts.append(message % {"count": sum(line.value is None for line in document.lines)})
    return layout


def _letterhead(broker: BrokerDetails) -> list[str]:
    numbers = [(gettext("INN"), broker.inn), (gettext("OGRN"), broker.ogrn)]
    lines = [
        broker.licence,
        " · ".join(f"{label} {figure}" for label, figure in numbers if figure),
        " · ".join(filter(None, (broker.address, broker.phone, broker.email))),
    ]
    return [line for line in lines if line]


def _for_the_broker(role: str, broker: BrokerDetails | None) -> Signature:
    if broker is None:
        return Signature(role, "", "")
    title, name, person = (
        text.say(get_language()) for text in (broker.signatory_title, broker.name, broker.signatory)
    )
    return Signature(role, ", ".join(filter(None, (title, name))), person)


def _figures(document: StatementDocument) -> list[Figure]:
    def on(day: Any, complete: bool) -> str:
        said = gettext("as of %(date)s") % {"date": date(day)}
        return said if complete else said + ", " + gettext("the valuation is incomplete")

    opening, dated = document.opening, on(document.date, document.complete)
    if document.first_day == document.date:
        return [Figure(pgettext("one date", "Closing value, ₽"), document.total, dated)]
    closing = Figure(gettext("Closing value, ₽"), document.total, dated)
    if document.result and document.result_working:
        return [closing, *results.figures(document.result, document.result_working)]
    if opening is None:
        why = gettext("not known: no earlier valuation is approved")
        return [closing, Figure(gettext("Result for the period, ₽"), None, why)]
    # Issued before statements had a result.
    return [
        Figure(gettext("Opening value, ₽"), opening.total, on(opening.date, opening.complete)),
        closing,
        Figure(
            gettext("Change, ₽"),
            EXACT.subtract(document.total, opening.total),
            gettext("transfers in and out included"),
        ),
    ]


def _summary(document: StatementDocument) -> Table:
    kind = Column(gettext("Kind of asset"), lambda subtotal: str(SECTIONS[subtotal.section]))
    if document.opening is None or document.first_day == document.date:
        held = {line.section for line in document.lines}
        sections = [subtotal for subtotal in document.sections if subtotal.section in held]
        columns = [kind, Column(gettext("Value, ₽"), "closing", "money")]
        return Table(gettext("Summary"), columns, sections, total=[gettext("Total"), document.total])
    columns = [
        kind,
        Column(gettext("Opening value, ₽"), "opening", "money"),
        Column(gettext("Closing value, ₽"), "closing", "money"),
    ]
    totals: list[Value] = [gettext("Total"), document.opening.total, document.total]
    return Table(gettext("Summary"), columns, document.sections, total=totals)


def _statement_tables(document: StatementDocument) -> Iterator[Table]:
    if document.restatement:
        yield _restatement_table(document, document.restatement)
    yield _summary(document)
    for section in get_args(Section):
        yield (valued := lines_table(section, document.lines, document.deposits))
        if section == "unsettled":
            yield movements_table(gettext("Unsettled trades"), document.unsettled_trades, valued.sheet)
        if section == "deals":
            yield Table(
                gettext("Terms of open REPO and loans"), _deal_columns(), document.deals, valued.sheet
            )
    sheet = pgettext("sheet", "Movements")
    if document.first_day == document.date:
        titles = gettext("Movements of the day"), gettext("Earlier movements since the last valuation")
    else:
        titles = (
            gettext("Movements in the period"),
            gettext("Movements between the opening valuation and the period"),
        )
    for title, movements in zip(titles, (document.movements, document.earlier_movements), strict=True):
        yield grouped_movements_table(title, movements, sheet)
    yield from fee_tables(document.fees, document.date)


def _deal_columns() -> list[Column]:
    return [
        Column(gettext("Deal"), "id", "code"),
        Column(gettext("Direction"), lambda deal: str(DIRECTIONS[deal.direction]), under=True),
        Column(gettext("Instrument"), "name", share=2),
        Column(gettext("Code"), "instrument", "code", under=True),
        Column(gettext("Quantity"), "quantity", "figure"),
        Column(pgettext("column", "From"), "start", "date"),
        Column(
            pgettext("column", "To"),
            "end",
            "date",
            printed=lambda deal: date(deal.end) or gettext("open deal"),
        ),
        Column(gettext("Rate, % a year"), "interest_rate", "figure"),
        Column(gettext("Amount"), "amount", "money"),
        Column(gettext("Currency"), "currency", "code", under=True),
    ]


def _restatement_table(document: StatementDocument, restatement: Restatement) -> Table:
    valuations = {"opening": gettext("opening value"), "closing": gettext("closing value")}

    def read(side: str, name: str) -> Callable[[Difference], Any]:
        return lambda difference: getattr(getattr(difference, side), name, None)

    def side(name: str, titles: list[str]) -> list[Column]:
        return [
            Column(titles[0], read(name, "value"), "money"),
            Column(
                titles[1], read(name, "quantity"), "figure", under=True, printed=lambda d: _working(d, name)
            ),
            Column(titles[2], read(name, "price"), "figure", under=True, printed=lambda d: ""),
        ]

    columns = [
        Column(pgettext("column", "Line"), lambda d: " · ".join(filter(None, (d.item, d.deal))), "code"),
        Column(gettext("Kind of asset"), lambda d: str(KINDS[d.kind]), under=True),
        Column(gettext("What changed"), lambda d: valuations[d.valuation]),
        Column(pgettext("column", "Basis"), _change_of_basis, under=True),
        *side("before", [gettext("Was, ₽"), gettext("Former quantity"), gettext("Former price")]),
        *side("after", [gettext("Now, ₽"), gettext("Quantity"), gettext("Price")]),
        Column(gettext("Difference, ₽"), "change", "money"),
    ]
    remarks = [
        gettext("Reason: %(reason)s") % {"reason": reason_text(reason)} for reason in restatement.reasons
    ]
    if (was := restatement.previous_opening) != (now := document.opening):
        said = [f"{number(o.total)} RUB ({date(o.date)})" if o else gettext("not known") for o in (was, now)]
        if said[0] != said[1]:
            remarks.append(
                gettext("The opening value was %(was)s and is now %(now)s.")
                % {"was": said[0], "now": said[1]}
            )
    totals: list[Value] = [
        gettext("Closing value"),
        restatement.previous_total,
        document.total,
        restatement.change,
    ]
    return Table(gettext("What this revision changes"), columns, restatement.differences, "", remarks, totals)


def _working(difference: Difference, side: str) -> str:
    reading = getattr(difference, side)
    figures: list[tuple[Any, Kind]] = (
        [(reading.quantity, "figure"), (reading.price, "price")] if reading else []
    )
    return " × ".join(number(for_reading(figure, kind)) for figure, kind in figures if figure is not None)


def _change_of_basis(difference: Difference) -> str:
    if difference.before is None or difference.after is None:
        return gettext("line added") if difference.after else gettext("line removed")
    bases = (reading.basis.say(get_language()) for reading in (difference.before, difference.after))
    return " → ".join(dict.fromkeys(bases))
