"""Making, revoking and recognising API keys."""

import datetime as dt
import hashlib
import secrets

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext

from api.models import REQUESTS_A_MINUTE, Key, Revocation
from audit import roles
from audit.changes import Actor
from audit.errors import Refused
from audit.events import record
from audit.models import EventKind
from clients.models import Account, Client
from valuation.sql import rows
from valuation.tenure import Tenure, tenures


def create_key(
    *,
    name: str,
    client: Client | None,
    last_day: dt.date | None = None,
    rate_limit: int = REQUESTS_A_MINUTE,
    today: dt.date,
    actor: Actor,
) -> tuple[Key, str]:
    """The key and its secret, which cannot be had again. With no `client` it reads every client."""
    actor.require(roles.ADMINISTER)
    if last_day and last_day < today:
        raise Refused(gettext("The key's last day has already passed."))
    prefix = f"otk_{secrets.token_hex(4)}"
    secret = f"{prefix}_{secrets.token_urlsafe(32)}"
    key = Key(
        name=name.strip(),
        prefix=prefix,
        sha256=_hashed(secret),
        client=client,
        last_day=last_day,
        rate_limit=rate_limit,
        created_by=actor.name,
    )
    try:
        key.full_clean()
    except ValidationError as error:
        field, messages = next(iter(error.message_dict.items()))
        label = getattr(Key._meta.get_field(field), "verbose_name", field)
        raise Refused(f"{label}: {messages[0]}") from error
    with transaction.atomic():
        key.save()
        record(EventKind.KEY_MADE, actor.name, f"{prefix} · {key.name} · {client or '*'}")
    return key, secret


def revoke_key(*, key: Key, actor: Actor) -> None:
    actor.require(roles.ADMINISTER)
    with transaction.atomic():
        if not Revocation.objects.get_or_create(key=key, defaults={"by": actor.name})[1]:
            raise Refused(gettext("Key %(key)s is already revoked.") % {"key": key})
        record(EventKind.KEY_REVOKED, actor.name, f"{key.prefix} · {key.name}")


def client_named(code: str) -> Client:
    client = Client.objects.live().filter(code=code).first()
    if client is None:
        raise Refused(gettext("There is no client %(code)s.") % {"code": code})
    return client


def key_for(secret: str) -> Key | None:
    return Key.objects.select_related("revocation").filter(sha256=_hashed(secret)).first()


def accounts_of(key: Key, code: str | None = None) -> QuerySet[Account]:
    """Every route of the API reaches its data through this, and then keeps to `tenures_of`."""
    accounts = (
        Account.objects.live().select_related("client").filter(**({} if code is None else {"code": code}))
    )
    if not key.client_id:
        return accounts
    moved = accounts.exclude(client=key.client_id).values("pk")
    once = Account.history.filter(client=key.client_id, id__in=moved).values_list("id", flat=True)
    former = [
        pk for pk, own in tenures(set(once)).items() if any(each.client == key.client_id for each in own)
    ]
    return accounts.filter(Q(client=key.client_id) | Q(pk__in=former))


def tenures_of(key: Key, account: Account) -> list[Tenure]:
    """The spans of dates that the key may read."""
    if not key.client_id:
        return [Tenure(account.client_id)]
    return [tenure for tenure in tenures([account.pk])[account.pk] if tenure.client == key.client_id]


def count_request(key: Key) -> int:
    """The seconds that the key must wait, or 0 where this request is within its limit."""
    [(requests, seconds)] = rows(
        """INSERT INTO api_usage AS u (key_id, since, requests) VALUES (%(key)s, statement_timestamp(), 1)
        ON CONFLICT (key_id) DO UPDATE SET
            requests = CASE WHEN u.since > excluded.since - %(minute)s THEN u.requests + 1 ELSE 1 END,
            since = CASE WHEN u.since > excluded.since - %(minute)s THEN u.since ELSE excluded.since END
        RETURNING requests, ceil(extract(epoch FROM since + %(minute)s - statement_timestamp()))::int""",
        {"key": key.pk, "minute": dt.timedelta(minutes=1)},
    )
    return seconds if requests > key.rate_limit else 0


def _hashed(secret: str) -> str:
    """A secret is 256 random bits, so a slow hash would add nothing."""
    return hashlib.sha256(secret.encode()).hexdigest()
