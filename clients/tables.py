"""The files of clients' books that `load` takes."""

from django.utils.translation import gettext

from clients import doubts, models
from intake.cells import Code, Inn, Text
from intake.doubts import look_alike
from intake.merging import merge
from intake.schema import Column, Table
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
    details = ("inn", "email", "phone")
    given = " + ".join(f"{accounts.sets(name)}::int * {clients.bits[name]}" for name in ("name", *details))
    each = ", ".join(f"coalesce({name}_text, max({name}_text) OVER client, '')" for name in details)
    # A client with several accounts need have its details in only one of their rows.
    clients.execute(
        f"""INSERT INTO {clients.name} (part, source_row, given, code, name, {", ".join(details)})
        SELECT part, source_row, {given}, client_text,
            CASE WHEN s.void THEN coalesce(name_text, max(name_text) OVER client) ELSE name_text END,
            {each}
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


def warn_of_open_deals(deals: Stage) -> None:
    cause = gettext("The file has no column of end dates, so its new deals are taken as open.")
    deals.warn(f"NOT s.stored AND NOT {deals.given('end')}", "end", cause)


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
        Column("email", Text(254), deferred=True),
        Column("phone", Text(64), deferred=True),
        russian="счета",
        doubts=[look_alike(models.Account, "account")],
        complete=write_clients,
    ),
    Table(
        "assignments",
        models.Assignment,
        "account from methodology",
        russian="назначения методик, назначения, переводы на методики, смена методики",
    ),
    Table(
        "cash",
        models.CashFlow,
        "id account date currency",
        Column("amount", signed=True),
        "kind note",
        russian="деньги, денежные средства, движение денежных средств, движения денежных средств",
        doubts=doubts.CASH,
        size=doubts.MONEY,
    ),
    Table(
        "transfers",
        models.Transfer,
        "id account date instrument",
        Column("quantity", signed=True),
        "price currency acquired primary",
        russian="переводы, зачисления",
        doubts=doubts.TRANSFERS,
        size=doubts.TRANSFER_SIZE,
    ),
    Table(
        "trades",
        models.Trade,
        "id account",
        Column("trade_date", russian="дата сделки, дата"),
        "settle_date instrument side quantity price currency amount primary fx_rate",
        russian="сделки",
        doubts=doubts.TRADES,
        size=doubts.TRADE_SIZE,
    ),
    Table(
        "repos",
        models.Repo,
        "id account direction instrument quantity trade_date start end amount currency",
        INTEREST,
        "repay_amount fx_rate",
        russian="РЕПО, сделки РЕПО",
        doubts=doubts.REPOS,
        size=doubts.MONEY,
        complete=warn_of_open_deals,
    ),
    Table(
        "loans",
        models.Loan,
        "id account direction instrument quantity trade_date start end amount currency",
        INTEREST,
        "fx_rate",
        russian="займы",
        doubts=doubts.LOANS,
        size=doubts.MONEY,
        complete=warn_of_open_deals,
    ),
    Table(
        "amendments",
        models.Amendment,
        "deal account date kind",
        INTEREST,
        russian="изменения условий, изменения сделок",
        doubts=doubts.AMENDMENTS,
        size=doubts.AMENDMENT_SIZE,
        verify=doubts.unknown_deals,
    ),
    Table(
        "deposits",
        models.Deposit,
        "id account start end amount currency bank",
        INTEREST,
        russian="депозиты, вклады",
        doubts=doubts.DEPOSITS,
        size=doubts.MONEY,
    ),
]
