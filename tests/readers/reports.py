"""The readers' samples, and reports made up for a test."""

from pathlib import Path

from readers import formats
from tests.intake.files import loaded

FORMATS = Path(formats.__file__).parent
BOOK = {path.name: path.read_bytes() for path in (FORMATS / "book").iterdir()}


def sample(code, *changes):
    """`changes` are pairs of a text and what takes its place."""
    (path,) = FORMATS.glob(f"{code}.sample.*")
    text = path.read_text("utf-8")
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return {path.name: text.encode()}


def load_book():
    loaded(BOOK)


def report(code, day, *records, **shared):
    """Each record is a dict of attributes, and `shared` are those of the level above them."""

    def written(attributes):
        return " ".join(f'{name}="{value}"' for name, value in attributes.items())

    dated = "TradeDate" if code.startswith("SEM") else "ReportDate"
    lines = "\n".join(f"<RECORDS {written(record)}/>" for record in records)
    body = f'<{code} {dated}="{day}">\n<LEVEL {written(shared)}>\n{lines}\n</LEVEL></{code}>'
    return f'<?xml version="1.0" encoding="windows-1251"?>\n<MICEX_DOC>{body}</MICEX_DOC>'.encode("cp1251")


def trade(number, client, side, quantity, price, **more):
    figures = {"Quantity": quantity, "Price": price, "Amount": quantity * price}
    return {"TradeNo": number, "ClientCode": client, "BuySell": side, "SecurityId": "KEDR"} | figures | more


def sem03(day, settles, *records):
    return report("SEM03", day, *records, SettleDate=settles, CurrencyId="SUR", BoardName="Акции")
