"""The files of clients' books that `load` takes."""

from django.utils.translation import gettext_lazy as _

from clients import models
from intake.cells import Code, Inn, Text
from intake.merging import merge
from intake.schema import Column, Doubt, Table
from intake.stage import Stage
from marketdata.tables import INTEREST

# Not a kind of file: clients come in with their accounts.
CLIENTS = Table("clients", models.Client, Column("client", field="code"), "name", Column("inn", Inn()))


def write_clients(accounts: Stage) -> None:
    """An account's row also describes its client. Voiding the account leaves the client as it is."""
    accounts.execute(
        f"""UPDATE {accounts.name} s SET client_text = c.code FROM clients_client c
        WHERE c.id = s.client_id AND NOT {accounts.sets("client")}"""
    )
    clients = Stage(CLIENTS, accounts.report, accounts.parts)
    given = " + ".join(f"{accounts.sets(name)}::int * {clients.bits[name]}" for name in ("name", "inn"))
    # A client with several accounts need have its INN in only one of their rows.
    clients.execute(
        f"""INSERT INTO {clients.name} (part, source_row, given, code, name, inn)
        SELECT part, source_row, {given}, client_text,
            CASE WHEN s.void THEN coalesce(name_text, max(name_text) OVER client) ELSE name_text END,
            coalesce(inn_text, max(inn_text) OVER client, '')
        FROM {accounts.name} s WHERE client_text IS NOT NULL
        WINDOW client AS (PARTITION BY part, client_text) ORDER BY part, source_row"""
    )
    merge(clients)
    accounts.execute(
        f"UPDATE {accounts.name} s SET client_id = (SELECT id FROM clients_client WHERE code = s.client_text)"
    )
    # These rows have been reported as their client's.
    accounts.outcome.refused += accounts.execute(
        f"DELETE FROM {accounts.name} WHERE client_id IS NULL AND client_text IS NOT NULL"
    )


NEGATIVE_PRICE = Doubt("price", "s.price < 0", _("A price is negative."))

TABLES = [
    Table(
        "accounts",
        models.Account,
        Column("account", field="code"),
        Column("client", Code(), field="client", deferred=True),
        Column("name", Text(500), required=True, deferred=True),
        "methodology",
        Column("inn", Inn(), deferred=True),
        "opened closed",
        russian="счета",
        complete=write_clients,
    ),
    Table(
        "assignments",
        models.Assignment,
        "account from methodology",
        russian="назначения методик, назначения, переводы на методики",
    ),
    Table(
        "cash",
        models.CashFlow,
        "id account date currency amount kind note",
        russian="деньги, денежные средства, движение денежных средств, движения денежных средств",
    ),
    Table(
        "transfers",
        models.Transfer,
        "id account date instrument quantity price currency acquired primary",
        russian="переводы, зачисления",
        doubts=[NEGATIVE_PRICE],
    ),
    Table(
        "trades",
        models.Trade,
        "id account",
        Column("trade_date", russian="дата сделки, дата"),
        "settle_date instrument side quantity price currency amount primary fx_rate",
        russian="сделки",
        doubts=[NEGATIVE_PRICE],
    ),
    Table(
        "repos",
        models.Repo,
        "id account direction instrument quantity trade_date start end amount currency",
        INTEREST,
        "repay_amount fx_rate",
        russian="РЕПО, сделки РЕПО",
    ),
    Table(
        "loans",
        models.Loan,
        "id account direction instrument quantity trade_date start end amount currency",
        INTEREST,
        "fx_rate",
        russian="займы",
    ),
    Table(
        "deposits", models.Deposit, "id account start end amount currency bank", russian="депозиты, вклады"
    ),
]
