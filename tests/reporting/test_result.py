"""A period's result, against figures worked by hand."""

import datetime as dt
import json
from decimal import Decimal

import pytest
from django.contrib.auth.models import User

from audit.changes import Actor
from fees import operations as fees
from fees.approval import approve_period
from fees.periods import Span
from marketdata.models import Instrument
from reporting.acts import issue_act
from reporting.document import Document, Point
from reporting.files import render
from reporting.printing.layout import for_reading
from reporting.returns import Amount, reckon, time_weighted
from reporting.statements import period_result
from tests.books import FRIDAY, load_tables
from tests.reporting.book import FEBRUARY_END, MARCH, QUOTES, THURSDAY
from tests.reporting.test_files import pages, sheets
from tests.valuation.engine.composites import T
from tests.valuation.fund_book import publish
from valuation import overrides
from valuation.models import Override

pytestmark = pytest.mark.once
CASH = "id,account,date,currency,amount,kind,instrument,tax"


def day(number):
    return dt.date(2024, 3, number)


def points(**totals):
    return [Point(date=day(int(name[1:])), total=Decimal(total)) for name, total in totals.items()]


@pytest.mark.parametrize(
    ("values", "flows", "percent"),
    [
        (points(d1=100, d2=110, d3=99), {}, "-1"),
        # 10% before the flow, which comes at the end of its day, and 10% after it.
        (points(d1=100, d2=1110, d3=1221), {2: 1000}, "21"),
        # No valuation between: 100 worked for six days of ten, so 16 was earned on 160.
        (points(d1=100, d11=216), {5: 100}, "10"),
        (points(d1=100, d11=55), {6: -50}, "6.666666666667"),
        (points(d1=100, d2=150), {2: 50}, "0"),
        (points(d1=0, d2=100), {2: 100}, None),
        (points(d1=100, d2=-5, d3=100), {}, None),
        (points(d1=100, d2=0), {2: -100}, None),
        (points(d1=100, d11=50), {2: -200}, None),
    ],
)
def test_the_return_is_time_weighted(values, flows, percent):
    found = time_weighted(values, [(day(n), Decimal(flow)) for n, flow in flows.items()])
    assert (found if found is None else str(found)) == percent


def test_refunds_and_reversals_lower_their_own_part_and_margin_is_netted():
    moved = [("fee", -30), ("fee", 10), ("coupon", 50), ("coupon", -5), ("interest", 7), ("interest", -3)]
    moved += [("variation-margin", 100), ("variation-margin", -140), ("principal", 500)]
    result, _ = reckon(points(d1=1000, d2=1000), [Amount(day(2), g, "RUB", Decimal(r)) for g, r in moved])
    assert (result.income, result.expenses, result.revaluation, result.earned) == (52, 63, 11, 0)


@pytest.mark.parametrize(
    ("figure", "kind", "printed"),
    [
        ("97.876363636364", "price", "97.8764"),
        ("18", "price", "18.00"),
        ("0.0123456789", "price", "0.0123457"),
        ("6863.827843726027", "money", "6863.83"),
        ("33.333333333333", "figure", "33.333333"),
        ("1200", "figure", "1200"),
    ],
)
def test_figures_are_rounded_for_reading(figure, kind, printed):
    assert f"{for_reading(Decimal(figure), kind):f}" == printed


def load_a_month():
    """R-1 opens on 100,000 roubles and 100 SBER at 290. Nothing is valued between then and Thursday."""
    load_tables(
        accounts="""
            account,client,name,methodology,contract
            R-1,R,Клиент Р,solid,Д-17 от 10.01.2024
            R-2,S,Клиент С,solid,""",
        rates="date,currency,nominal,rate\n2024-03-14,USD,1,90\n2024-03-28,USD,1,91\n2024-03-29,USD,1,92",
        cash=f"""
            {CASH}
            1,R-1,2024-01-10,RUB,100000,,,
            2,R-1,2024-03-14,RUB,10000,Пополнение,,
            3,R-1,2024-03-14,USD,100,deposit,,
            4,R-1,2024-03-28,RUB,870,дивиденды,SBER,130
            5,R-1,2024-03-28,RUB,-300,fee,,
            6,R-1,2024-03-28,RUB,-5000,withdrawal,,
            7,R-1,2024-03-29,USD,2,interest,,
            1,R-2,2024-01-10,RUB,1000,,,""",
        transfers="""
            id,account,date,instrument,quantity,price,to_account
            1,R-1,2024-01-10,SBER,100,270,
            2,R-1,2024-03-28,SBER,10,200,
            3,R-1,2024-03-28,SBER,-20,,R-2""",
        trades="""
            id,account,trade_date,settle_date,instrument,side,quantity,price,currency,commission
            1,R-1,2024-03-29,2024-04-01,SBER,buy,10,298,RUB,15""",
    )


def test_a_month_worked_by_hand(book):
    load_a_month()
    book.approve(FEBRUARY_END, THURSDAY, FRIDAY)
    document = book.statement("R-1", first_day=MARCH).document
    stated = json.loads(render(document, "json", "en"))
    assert stated["result"] == {
        "opening": "129000.00",
        "paid_in": "21950.00",  # 10,000, 100 USD at 90, and 10 SBER at 295 though they cost 200.
        "paid_out": "10900.00",  # 5,000, and 20 SBER at 295.
        "income": "1184.00",  # 870 with its 130 of tax, and 2 USD at 92.
        "expenses": "445.00",  # That tax, the fee of 300, and 15 owed on the unsettled trade.
        "revaluation": "1042.00",  # 100 x 5 + 90 x 3.72 + 10 x 0.72 on SBER, and 100 x 2 on dollars.
        "closing": "141831.00",
        # To Thursday's 141,220: 1,170 on 129,000 and half of 19,000. Then 611 on 141,220.
        "return_percent": f"{((1 + Decimal(1170) / 138500) * (1 + Decimal(611) / 141220) - 1) * 100:.12f}",
    }
    assert period_result(account=book.account("R-1"), day=FRIDAY, first_day=MARCH)[0] == document.result
    sber = document.lines[0]
    # 80 at 270, 10 at 200 and 10 at 298, against 29,872.
    assert (sber.cost, sber.gain, round(sber.share_percent, 2)) == (26580, 3292, Decimal("21.06"))
    assert [(t.group, t.currency, t.amount, t.value) for t in document.movement_totals[:5]] == [
        ("paid-in", "RUB", 10000, 10000),
        ("paid-in", "USD", 100, 9000),
        ("paid-out", "RUB", -5000, -5000),
        ("transfer-in", None, None, 2950),
        ("transfer-out", None, None, -5900),
    ]
    given = book.statement("R-2", first_day=MARCH).document
    assert (given.result.paid_in, given.result.revaluation) == (5900, Decimal("74.40"))
    assert given.lines[0].cost == 5400

    text = " ".join(pages(render(document, "pdf", "en")))
    for said in ("1,781.00 1.28", "Paid out −10,900.00", "Taxes −130.00", "Total, USD 100.00 9,000.00"):
        assert said in text
    assert "Д-17 от 10.01.2024" in text
    assert "Московская биржа" in text
    workbook = sheets(render(document, "xlsx", "en"))
    assert ["Revaluation", 1042] in [row[:2] for row in workbook["Summary"]]
    assert workbook["Value by day"][-2][:2] == [THURSDAY, 141220]

    of_a_day = " ".join(pages(render(book.statement("B-1", FEBRUARY_END).document, "pdf", "en")))
    assert "as of 2024-02-29" in of_a_day
    assert not any(word in of_a_day for word in ("period", "Period", "Opening", "Change", "—"))
    assert book.statement("B-1", FEBRUARY_END).document.result is None


def test_bonds_repo_and_what_has_no_price(book):
    load_tables(
        instruments="""
            code,name,kind,currency,face,maturity
            DUE,Гасится,bond,RUB,1000,2024-03-28
            CALL,Отозвана,bond,RUB,1000,2030-01-01
            PART,Амортизируется,bond,RUB,1000,2030-01-01
            US,Долларовая,share,USD,,""",
        faces="instrument,date,face\nPART,2024-03-28,750",
        listings="instrument,venue,from\n"
        + "\n".join(f"{c},MOEX,2020-01-01" for c in ("DUE", "CALL", "PART", "US")),
        rates="date,currency,nominal,rate\n2024-01-10,USD,1,80\n2024-02-29,USD,1,90\n2024-03-29,USD,1,92",
        quotes=f"{QUOTES},accrued\n"
        + "\n".join(
            f"{date},{code},MOEX,{currency},TQCB,{price},{accrued}"
            for date in (FEBRUARY_END, FRIDAY)
            for code, currency, price, accrued in (
                *((bond, "RUB", 100, 0) for bond in ("DUE", "CALL")),
                ("PART", "RUB", 100, 4),
                ("US", "USD", 10, ""),
            )
        ),
        accounts="account,client,name,methodology\nR-1,R,Р,ivolga\nR-2,R,Р,ivolga\nR-3,R,Р,ivolga",
        transfers="""
            id,account,date,instrument,quantity,price
            1,R-1,2024-01-10,DUE,5,99
            2,R-1,2024-01-10,CALL,3,99
            3,R-1,2024-01-10,PART,10,98
            4,R-1,2024-01-10,US,10,9
            5,R-1,2024-03-28,DUE,-5,
            6,R-1,2024-03-28,CALL,-3,""",
        cash=f"""
            {CASH}
            1,R-1,2024-03-28,RUB,5000,redemption,,
            2,R-1,2024-03-29,RUB,3000,redemption,CALL,
            3,R-1,2024-03-28,RUB,2500,amortisation,PART,
            1,R-2,2024-01-10,RUB,50000,,,
            1,R-3,2024-01-10,RUB,1000,,,
            2,R-3,2024-03-05,CNY,100,,,""",
        repos="""
            id,account,direction,instrument,quantity,trade_date,start,end,amount,currency,rate,repay_amount,commission
            1,R-2,reverse,SBER,100,2024-03-04,2024-03-04,2024-03-11,20000,RUB,15,20057,6""",
    )
    load_tables(rates="date,currency,nominal,rate\n2024-03-29,CNY,1,12")
    book.approve(FEBRUARY_END, FRIDAY)
    bonds, repo, yuan = (book.statement(code, first_day=MARCH).document for code in ("R-1", "R-2", "R-3"))
    # Face that comes back is neither income nor, though a transfer takes the bonds off, paid out.
    assert (bonds.result.paid_in, bonds.result.paid_out, bonds.result.income) == (0, 0, 0)
    assert bonds.result.revaluation == 200  # 100 dollars rose by 2.
    held = {line.item: (line.cost, line.gain) for line in bonds.lines if line.quantity}
    assert held == {"PART": (7350, 150), "US": (7200, 2000)}  # 98% of the 750 left; 90 dollars at 80.
    assert [(line.cost_amount, line.cost_currency) for line in bonds.lines if line.item == "US"] == [
        (90, "USD")
    ]
    assert (repo.result.income, repo.result.expenses, repo.result.revaluation) == (57, 6, 0)
    assert (yuan.result.paid_in, yuan.result.return_percent) == (0, None)
    assert "no price or rate on their day, and so fall within revaluation: CNY (2024-03-05)" in " ".join(
        pages(render(yuan, "pdf", "en"))
    )


def test_a_valuation_that_lacks_a_late_flow_is_not_linked(book):
    book.approve(FEBRUARY_END, THURSDAY)
    load_tables(cash=f"{CASH}\n9,B-1,2024-03-28,RUB,7000,,,")
    book.approve(FRIDAY)
    document = book.statement("B-1", first_day=MARCH).document
    assert (document.result.paid_in, document.result.return_percent) == (7000, 0)
    assert [point.date for point in document.result_working.values] == [FEBRUARY_END, FRIDAY]


def test_fees_are_told_apart_by_when_they_were_charged_and_say_when_they_are_outdated(book):
    load_tables(
        tariffs="tariff,name\nEND,Хранение",
        tariff_terms="tariff,from,base,billing,rate\nEND,2024-01-01,end,monthly,3.66",
        tariff_assignments="account,from,to,tariff\nA-1,2024-02-29,2024-02-29,END\nA-1,2024-03-29,,END",
    )
    for last, month, today in ((FEBRUARY_END, "2024-02", MARCH), (FRIDAY, "2024-03", dt.date(2024, 4, 1))):
        book.approve(last)
        period = fees.calculate(span=Span.named(month), day=today, actor=Actor.scheduler()).period
        approve_period(period=period, day=today, actor=Actor.of(book.controller))
    assert [fee.outdated for fee in book.statement(first_day=MARCH).document.fees] == [False, False]
    book.restate(FRIDAY, 299)
    document = book.statement(first_day=MARCH).document
    assert [fee.outdated for fee in document.fees] == [False, True]
    assert document.result.expenses == 3  # February's one day on 30,000; March's is taken in April.
    text = " ".join(pages(render(document, "pdf", "en")))
    assert (
        "Fee for February 2024 2024-03-01 3.00 3.00 Total 3.00 Fees charged after the valuation date" in text
    )
    assert text.count("will be charged or refunded as an adjustment") == 1
    assert "FEE-" not in text
    assert "2024-03-30" not in text  # Only the last day counts.


def test_a_total_never_opens_a_page(book):
    book.approve(FRIDAY)
    document = book.statement().document
    carried_over = set()
    for count in range(12, 20):
        many = document.model_copy(update={"lines": [document.lines[0]] * count})
        printed = pages(render(many, "pdf", "en"))
        [last] = [n for n, page in enumerate(printed) if f"Total {29872 * count:,}.00" in page]
        carried_over.add(printed[last].count("Сбербанк") if last else None)
    assert {None, 1} <= carried_over
    assert 0 not in carried_over


def test_notes_put_the_news_first_and_share_a_reason(book):
    load_tables(
        instruments="code,name,kind,currency,face\nAA,А,share,RUB,1\nAB,Б,share,RUB,1\nZB,Б,bond,RUB,1000",
        transfers="id,account,date,instrument,quantity,price\n"
        + "\n".join(f"{code},A-1,2024-01-10,{code},1,50" for code in ("AA", "AB", "ZB")),
    )
    terms = {"first_day": FRIDAY, "last_day": FRIDAY, "adds_accrued": False}
    override = Override(kind="price", instrument=Instrument.objects.get(code="ZB"), figure=18, **terms)
    overrides.propose(override=override, reason="x", actor=Actor.of(User.objects.create_superuser("author")))
    overrides.approve(override=override, comment="x", actor=Actor.of(book.controller))
    book.approve(FRIDAY)
    notes = book.statement().document.notes
    assert [note.kind for note in notes] == ["override", "override", "fallback"]
    assert "at 18% of face" in notes[0].text.en
    assert notes[2].text.en.startswith("AA, AB: ")


def test_documents_issued_before_results_stay_as_they_are(book, monkeypatch):
    """They are stored here without what was added since, and with other words."""
    added = {
        "lines": {"__all__": {"venue", "cost", "cost_amount", "cost_currency", "gain", "share_percent"}},
        "result": True,
        "result_working": True,
    }
    book.approve(FEBRUARY_END, FRIDAY)
    act = {
        "account": book.account(),
        "day": dt.date(2024, 1, 10),
        "direction": "received",
        "actor": Actor.shell(),
    }
    with monkeypatch.context() as then:
        dump = Document.model_dump_json
        then.setattr(
            Document, "model_dump_json", lambda self, **options: dump(self, exclude=added, **options)
        )
        then.setattr("reporting.lines._fallback_note", lambda explained: "Other words.")
        statement, first_act = book.statement(first_day=MARCH), issue_act(**act)
    assert (book.statement(first_day=MARCH).pk, issue_act(**act).pk) == (statement.pk, first_act.pk)
    assert first_act.document.notes[0].text.en.endswith("Other words.")
    assert statement.document.result is None
    assert "30,000.00 31,372.00 1,372.00" in pages(render(statement.document, "pdf", "en"))[0]


def test_fees_and_taxes_payable_are_expenses_as_they_accrue(book, person):
    publish(T, person("methodologist"))
    load_tables(
        accounts="account,client,name,methodology,opened\nT-1,T,Клиент,trust-manager,2024-03-28",
        cash="id,account,date,currency,amount,deposit\n1,T-1,2024-03-28,RUB,1000000,\n2,T-1,2024-03-29,RUB,10,D",
        deposits="id,account,start,end,amount,currency,bank,rate\nD,T-1,2024-03-28,2024-06-28,366000,RUB,Банк,10",
        transfers="id,account,date,instrument,quantity,price\n1,T-1,2024-03-29,SBER,10,280",
        debts="id,account,kind,start,amount,currency\nN,T-1,tax,2024-03-29,500,RUB",
        tariffs="tariff\nDU",
        tariff_terms="tariff,from,base,billing,rate\nDU,2024-01-01,daily,monthly,3.66",
        tariff_assignments="account,from,tariff\nT-1,2024-01-01,DU",
    )
    book.approve(THURSDAY, FRIDAY)
    document = book.statement("T-1").document
    assert [(part.of, part.kind, part.amount) for part in document.result_working.parts] == [
        ("paid_in", "securities", 2800),  # At cost, since these rules ask for other quotes.
        ("income", "interest", 10),
        ("expenses", "fee", 100),
        ("expenses", "tax", 500),
    ]
    text = " ".join(pages(render(document, "pdf", "en")))
    assert "Банк, 10% a year, from 2024-03-28 to 2024-06-28" in text
    assert "Fees, taxes and other sums due −600.00" in text
