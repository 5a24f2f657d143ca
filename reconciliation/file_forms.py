"""The table of balances that a depository, a clearing house or a bank sends."""

from intake.cells import Code, Currency
from intake.dates import Date
from intake.numbers import Number
from intake.schema import Column, Form

# Accounts and instruments are plain codes here: one that we do not know is a break, not a bad row.
BALANCES = Form(
    "balances",
    [
        Column("account", Code(), russian="счёт, счёт депо, номер счёта депо", required=True),
        Column("instrument", Code(500), russian="инструмент, актив, asset"),
        Column("isin", Code()),
        Column("quantity", Number(), russian="количество, остаток, исходящий остаток, остаток шт, balance"),
        Column("currency", Currency()),
        Column("amount", Number(), russian="сумма, сумма остатка, остаток денежных средств"),
        Column("date", Date(), russian="дата, дата остатка, на дату"),
    ],
    russian="остатки",
)
FORMS = [BALANCES]
