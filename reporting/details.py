"""Names and particulars: the broker's as they are now, the clients' and instruments' as of a pin."""

from collections.abc import Collection
from typing import NamedTuple

from audit.as_of import known_sql
from clients.models import Account, Client
from marketdata.models import Instrument
from reporting.document import BrokerDetails, ClientDetails
from reporting.models import Broker
from reporting.sql import prepared
from valuation.engine.policies import Text
from valuation.sql import array


class Holder(NamedTuple):
    account: str
    client: ClientDetails


class Named(NamedTuple):
    name: str
    isin: str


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


def holders(accounts: Collection[int], pin: int) -> dict[int, Holder]:
    own = known_sql(Account, pin, "f.id, f.code, f.client_id", key="f.id = ANY(%(ids)s::bigint[])", void=True)
    client = known_sql(Client, pin, "f.code, f.name, f.inn", key="f.id = a.client_id", void=True)
    sql = f"SELECT a.id, a.code, c.* FROM ({own}) a CROSS JOIN LATERAL ({client} OFFSET 0) c"
    return {
        pk: Holder(account, ClientDetails(code=code, name=name, inn=inn))
        for pk, account, code, name, inn in prepared(sql, {"ids": array(accounts)})
    }


def instrument_names(codes: Collection[str], pin: int) -> dict[str, Named]:
    if not codes:
        return {}
    sql = known_sql(Instrument, pin, "f.code, f.name, f.isin", key="f.code = ANY(%(codes)s)", void=True)
    return {code: Named(name, isin) for code, name, isin in prepared(sql, {"codes": list(codes)})}
