"""Invented replies in the exchange's and the bank's formats. A row is a dict of its columns."""

import json
from xml.sax.saxutils import quoteattr

DAY = "2025-03-31"  # A Monday.


def plain(blocks):
    def table(rows):
        columns = list(dict.fromkeys(column for row in rows for column in row))
        return {"columns": columns, "data": [[row.get(column) for column in columns] for row in rows]}

    return json.dumps({name: table(rows) for name, rows in blocks.items()}, ensure_ascii=False).encode()


def extended(blocks):
    return json.dumps([{"charsetinfo": {"name": "utf-8"}}, blocks]).encode()


def xml(blocks):
    def element(row):
        cells = (f"{name}={quoteattr('' if cell is None else str(cell))}" for name, cell in row.items())
        return f"<row {' '.join(cells)}/>"

    data = (
        f'<data id="{name}"><rows>{"".join(map(element, rows))}</rows></data>'
        for name, rows in blocks.items()
    )
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<document>{"".join(data)}</document>'.encode()


def traded(secid="ALFA", day=DAY, board="TQBR", **cells):
    """A row of history."""
    return {"BOARDID": board, "TRADEDATE": str(day), "SECID": secid, "NUMTRADES": 5, **cells}


def curve(day=DAY, time="18:39:59", b1=1500):
    bumps = {f"G{n}": 0 for n in range(1, 10)}
    return {"tradedate": str(day), "tradetime": time, "B1": b1, "B2": -300, "B3": 70, "T1": 1.8, **bumps}


def history(*rows):
    return plain({"history": rows})


def quoted(secid="ALFA", at=f"{DAY} 18:30:00", board="TQBR", terms=None, **trading):
    """A security's two rows in a snapshot."""
    key = {"SECID": secid, "BOARDID": board}
    return key | (terms or {}), key | {"SYSTIME": at} | trading


def snapshot(*securities):
    return plain(
        {"securities": [pair[0] for pair in securities], "marketdata": [pair[1] for pair in securities]}
    )


def description(**properties):
    return plain({"description": [{"name": name, "value": value} for name, value in properties.items()]})


def bondization(secid="BOND", *, coupons=(), amortizations=(), offers=(), **common):
    common = {"secid": secid, "initialfacevalue": 1000, "facevalue": 1000, "faceunit": "RUB", **common}
    return plain(
        {
            "amortizations": [common | {"amortdate": day, "value": value} for day, value in amortizations],
            "coupons": [
                common | dict(zip(("startdate", "coupondate", "valueprc", "value"), coupon, strict=True))
                for coupon in coupons
            ],
            "offers": [common | offer for offer in offers],
        }
    )


def calendar_day(day, works=0, session=None, reason="H"):
    return {
        "engine": "stock",
        "date": str(day),
        "is_work_day": works,
        "trade_session_date": session,
        "reason": reason,
    }


def calendar_of(year, *more):
    """The weekdays on which the stock market was shut in 2025; for another year, 1 January."""
    shut = (
        ("01-01", "01-02", "01-07", "05-01", "05-09", "06-12", "11-04", "12-31")
        if year == 2025
        else ("01-01",)
    )
    saturday = [calendar_day("2025-11-01", 1, reason="T")] if year == 2025 else []
    return [*(calendar_day(f"{year}-{day}") for day in shut), *saturday, *more]


def split(secid, day, before, after):
    return {"tradedate": str(day), "secid": secid, "before": before, "after": after}


def changeover(old, new, last_day):
    return {"action_date": str(last_day), "old_secid": old, "new_secid": new}


def dividend(secid, day, value, currency="RUB"):
    return {"secid": secid, "registryclosedate": str(day), "value": value, "currencyid": currency}


def daily_rates(day="29.03.2025", **rates):
    """`USD="83,6813"`, or with its nominal, `KZT=(100, "16,6")`."""

    def valute(code, rate):
        nominal, value = rate if isinstance(rate, tuple) else (1, rate)
        return (
            f'<Valute ID="R-{code}"><CharCode>{code}</CharCode><Nominal>{nominal}</Nominal>'
            f"<Name>Валюта</Name><Value>{value}</Value></Valute>"
        )

    table = "".join(valute(code, rate) for code, rate in rates.items())
    return f'<?xml version="1.0" encoding="windows-1251"?><ValCurs Date="{day}">{table}</ValCurs>'.encode(
        "cp1251"
    )
