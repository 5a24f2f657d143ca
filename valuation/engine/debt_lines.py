"""Lines for the accrued fee, for taxes and expenses that are not paid, and for other receivables."""

from collections.abc import Iterator

from marketdata.money import HUNDRED, to_kopecks
from valuation.engine.book import AccruedFee, Book, Debt
from valuation.engine.explanation import Detail, Line, Miss, Reason
from valuation.engine.money_lines import money_line
from valuation.engine.pricer import Pricer
from valuation.engine.problems import Code, cause
from valuation.engine.securities import RUB, Security
from valuation.engine.settlement import Leg, leg
from valuation.engine.write_downs import first_that_applies, written_down


def debt_lines(pricer: Pricer, book: Book) -> Iterator[Line]:
    counted, day = pricer.rules.debts.count, pricer.today.date
    if book.fee and book.fee.amount != 0 and "fee" in counted:
        yield _fee(pricer, book.fee)
    for debt in sorted(book.debts, key=lambda debt: debt.ref):
        if (
            debt.kind not in counted
            or not debt.amount
            or debt.start > day
            or (debt.paid and debt.paid <= day)
        ):
            continue
        if debt.kind == "receivable":
            yield _receivable(pricer, debt)
        else:
            yield money_line(
                pricer, debt.kind, debt.ref, leg(-debt.amount, debt.currency), Detail(facts=(debt.fact,))
            )


def _fee(pricer: Pricer, fee: AccruedFee) -> Line:
    detail, working = Detail(facts=(fee.fact,), fee=fee.working), fee.working
    if fee.amount is None:
        reason = Reason.NO_TARIFF_TERMS if working.unpriced else Reason.NO_FEE_BASE
        detail.gaps = (Miss(reason, {"date": str(working.unpriced or working.unvalued)}),)
    return money_line(pricer, "fee", None, Leg(RUB, fee.amount and -fee.amount), detail)


def _receivable(pricer: Pricer, debt: Debt) -> Line:
    today, amount, detail = pricer.today, debt.amount, Detail(currency=debt.currency, facts=(debt.fact,))
    debtor = Security("", "", events=today.market.parties[debt.debtor], issuer=debt.debtor)
    rule, because = first_that_applies(pricer.rules.debts.write_downs, debtor, today)
    if rule:
        detail.principal, detail.written_down = amount, written_down(rule, debt.due, today)
        detail.facts += because
        amount = amount * detail.written_down.percent / HUNDRED
    money = leg(amount, debt.currency)
    if amount:
        line = money_line(pricer, "other-receivable", debt.ref, money, detail)
    else:  # Written off, it needs no rate, and stays in sight.
        line = Line(
            "other-receivable", money.currency, debt.ref, None, None, amount, to_kopecks(amount), None, detail
        )
    if detail.written_down is None or amount == debt.amount:
        return line
    overdue = cause(Code.OVERDUE, debt.ref, date=debt.due or debt.start, percent=detail.written_down.percent)
    return line._replace(causes=(*line.causes, overdue))
