"""Names and particulars: the broker's as they are now, the clients' and instruments' as of a pin."""

import datetime as dt
from collections.abc import Collection
from typing import NamedTuple

from audit.as_of import known_sql
from clients.models import Client
from marketdata.models import Instrument
from reporting.document import BrokerDetails, ClientDetails
from reporting.models import Broker
from valuation.engine.policies import Text
from valuation.prepared import prepared
from valuation.sql import array
from valuation.tenure import Tenure, tenures_on


class Holder(NamedTuple):
    account: str
    client: ClientDetails
    tenure: Tenure = Tenure(0)
    contract: str = ""


class Named(NamedTuple):
    name: str
    isin: str
    kind: str = ""
    underlying_currency: str = ""
    maturity: dt.date | None = None
    currency: str = ""


def broker_details() -> BrokerDetails | None:
    """Not as of a pin: a letterhead says where the broker is on the day of issue."""
    columns = [field.attname for field in Broker._meta.concrete_fields]
    found = prepared(f"SELECT {', '.join(columns)} FROM reporting_broker WHERE NOT void ORDER BY id LIMIT 1")
    if not found:
        return None
    row = dict(zip(columns, found[0], strict=True))
    for name in ("name", "signatory", "signatory_title"):
        row[name] = Text(ru=row[name], en=row[f"{name}_en"] or row[name])
    return BrokerDetails(**row)


def holders(accounts: Collection[int], pin: int, day: dt.date | None = None) -> dict[int, Holder]:
    """The client is the one of that day, by default today's; the particulars are as of the pin."""
    owners = tenures_on(day or dt.date.max, accounts)
    client = known_sql(Client, pin, "0, f.code, f.name, f.inn", key="f.id = o.client", void=True)
    # The contract on file is the present client's; a former client's is the last that named that client.
    sql = f"""SELECT a.id, a.code, c.code, c.name, c.inn,
        CASE WHEN a.client_id = o.client THEN a.contract ELSE (
            SELECT contract FROM clients_historicalaccount h WHERE h.id = a.id AND h.client_id = o.client
            ORDER BY history_id DESC LIMIT 1
        ) END
        FROM unnest(%(ids)s::bigint[], %(clients)s::bigint[]) o(account, client)
        JOIN clients_account a ON a.id = o.account CROSS JOIN LATERAL (
            {client} UNION ALL SELECT 1, code, name, inn FROM clients_client WHERE id = o.client
                ORDER BY 1 LIMIT 1
        ) c"""
    found = prepared(sql, {"ids": array(owners), "clients": array(owner.client for owner in owners.values())})
    return {
        pk: Holder(account, ClientDetails(code=code, name=name, inn=inn), owners[pk], contract or "")
        for pk, account, code, name, inn, contract in found
    }


def instrument_names(codes: Collection[str], pin: int) -> dict[str, Named]:
    if not codes:
        return {}
    sql = known_sql(
        Instrument,
        pin,
        f"f.code, {', '.join(f'f.{name}' for name in Named._fields)}",
        key="f.code = ANY(%(codes)s)",
        void=True,
    )
    return {code: Named(*named) for code, *named in prepared(sql, {"codes": list(codes)})}


def venue_names() -> dict[str, str]:
    return dict(prepared("SELECT code, name FROM marketdata_venue"))
