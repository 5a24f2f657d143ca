"""Opening change sets. Every write to an input happens inside `change_set`."""

import getpass
import hashlib
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Self

from django.contrib.auth.models import User
from django.db import connection, transaction
from django.db.models import Max
from django.utils.translation import gettext

from audit.chain import sealing
from audit.errors import Refused
from audit.models import ChangeSet, Channel, Content, Origin, SourceFile
from audit.roles import Duty, require

# The advisory lock that an open change set holds; `audit_open()` takes the same one.
WRITERS_LOCK = 7_000_001


@dataclass(frozen=True, slots=True)
class Actor:
    """Who acts: a person with a login, someone at the server's shell, or the scheduler."""

    name: str
    channel: Channel
    user: User | None = None

    @classmethod
    def of(cls, user: User, channel: Channel = Channel.PORTAL) -> Self:
        return cls(user.get_username(), channel, user)

    @classmethod
    def shell(cls) -> Self:
        try:
            return cls(getpass.getuser(), Channel.COMMAND)
        except (KeyError, OSError):  # A container's user id may have no name.
            return cls("shell", Channel.COMMAND)

    @classmethod
    def scheduler(cls) -> Self:
        return cls("scheduler", Channel.TASK)

    def require(self, duty: Duty) -> None:
        """Roles bind people with logins. The shell and the scheduler hold the database's password."""
        if self.user is not None:
            require(self.user, duty)

    def person(self, duty: Duty) -> User:
        """For what a named person must answer for, which the shell and the scheduler cannot."""
        if self.user is None:
            raise Refused(gettext("This must be done by a person who has logged in."))
        require(self.user, duty)
        return self.user


@contextmanager
def change_set(actor: Actor, reason: str) -> Iterator[ChangeSet]:
    """One transaction in which inputs may be written. Inside another change set, it joins that one.

    It waits for any other open change set, so what is read inside it cannot change underfoot.
    """
    if not reason.strip():
        raise Refused(gettext("A change needs a reason."))
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SELECT nullif(current_setting('otsenka.change_set', true), '')::bigint")
        if outer := cursor.fetchone()[0]:
            yield ChangeSet.objects.get(pk=outer)
            return
        cursor.execute("SELECT pg_advisory_xact_lock(%s)", [WRITERS_LOCK])
        with sealing():
            yield ChangeSet.objects.create(
                actor=actor.name, user=actor.user, channel=actor.channel, reason=reason.strip()
            )
        if not transaction.get_rollback():
            cursor.execute("SET LOCAL otsenka.change_set = ''")


@contextmanager
def inputs_held_still() -> Iterator[int]:
    """A transaction that takes the writers' turn and chains what it records. Yields the latest pin."""
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s)", [WRITERS_LOCK])
        with sealing():
            yield latest_pin()


def latest_pin() -> int:
    """The last committed change set. One that is still open will have a higher number."""
    return ChangeSet.objects.aggregate(pin=Max("pk", default=0))["pin"]


def store_file(change: ChangeSet, *, name: str, data: bytes | Iterable[bytes], origin: Origin) -> SourceFile:
    """A large file is given in chunks, and is in memory only when packed."""
    digest, packer, packed, size = hashlib.sha256(), zlib.compressobj(1), bytearray(), 0
    for chunk in [data] if isinstance(data, bytes) else data:
        digest.update(chunk)
        packed += packer.compress(chunk)
        size += len(chunk)
    packed += packer.flush()
    sha256 = digest.hexdigest()
    if not Content.objects.filter(pk=sha256).exists():
        with (
            connection.cursor() as cursor,
            cursor.copy("COPY audit_content (sha256, size, packed) FROM STDIN (FORMAT binary)") as copy,
        ):
            copy.set_types(["varchar", "int8", "bytea"])
            copy.write_row((sha256, size, packed))
    return SourceFile.objects.create(change_set=change, name=name, origin=origin, content_id=sha256)
