"""A few inputs with a past: a loaded file, a correction and a voided row."""

import datetime as dt
from decimal import Decimal
from types import SimpleNamespace

from audit.changes import Actor, change_set, store_file
from audit.models import Channel, Origin
from clients.models import Account, Client, Loan, Methodology, Repo, Trade
from marketdata.models import Coupon, Instrument, Party, Quote

DAY = dt.date(2025, 3, 31)
FILE = b"date,instrument,venue,currency,close\n2025-03-31,SBER,MOEX,RUB,309.10\n"


def small_book():
    book = SimpleNamespace()
    with change_set(Actor("loader", Channel.COMMAND), "Morning load") as book.loaded:
        book.file = store_file(book.loaded, name="котировки.csv", data=FILE, origin=Origin.TABLE)
        issuer = Party.objects.create(code="MINFIN", name="Минфин России")
        book.share = Instrument.objects.create(
            code="SBER", name="Сбербанк", kind="share", currency="RUB", isin="RU0009029540"
        )
        book.bond = Instrument.objects.create(
            code="OFZ", name="ОФЗ 26238", kind="bond", currency="RUB", face=1000, issuer=issuer
        )
        book.coupon = Coupon.objects.create(
            instrument=book.bond, start=DAY, end=DAY + dt.timedelta(182), rate=Decimal("7.1")
        )
        book.quote = Quote.objects.create(
            date=DAY,
            instrument=book.share,
            venue_id="MOEX",
            currency="RUB",
            close=Decimal("309.10"),
            source=book.file,
            source_row=2,
        )
        book.client = Client.objects.create(code="C-1", name="ООО «Ромашка» <b>", inn="7700000001")
        book.account = Account.objects.create(
            code="A-1", client=book.client, methodology=Methodology.objects.get(code="ivolga")
        )
        deal = {"account": book.account, "instrument": book.bond, "quantity": 1200, "currency": "RUB"}
        book.trade = Trade.objects.create(
            ref="T-1", trade_date=DAY, side="buy", price=Decimal("55.5"), **deal
        )
        deal |= {
            "trade_date": DAY - dt.timedelta(10),
            "start": DAY - dt.timedelta(10),
            "amount": 1_000_000,
            "rate": Decimal("18.25"),
        }
        Repo.objects.create(ref="R-1", direction="direct", end=DAY + dt.timedelta(4), **deal)
        Repo.objects.create(
            ref="R-2", direction="direct", end=DAY + dt.timedelta(8), repay_amount=1_010_000, **deal
        )
        Repo.objects.create(ref="R-3", direction="reverse", end=DAY, **deal)
        Loan.objects.create(ref="L-1", direction="lent", end=DAY + dt.timedelta(20), **deal)
    with change_set(Actor("editor", Channel.ADMIN), "=Typo in the price") as book.corrected:
        Quote.objects.update(close=Decimal("1309.15"))
        Trade.objects.update(void=True)
    for fact in (book.share, book.bond, book.coupon, book.quote, book.trade):
        fact.refresh_from_db()
    return book
