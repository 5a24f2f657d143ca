from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone
from django.utils.translation import gettext

from api import keys
from api.models import REQUESTS_A_MINUTE, Key
from audit import command
from audit.changes import Actor
from audit.errors import Refused


class Command(command.Command):
    help = "Create, list or revoke the keys of the API."

    def add_arguments(self, parser: CommandParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        create = actions.add_parser("create", help="print a new key, this once")
        create.add_argument("--name", required=True, help="what the key is for")
        scope = create.add_mutually_exclusive_group(required=True)
        scope.add_argument("--client", metavar="CODE", help="the one client whose accounts it reads")
        scope.add_argument("--all-clients", action="store_true", help="for the broker's own website")
        create.add_argument(
            "--expires", type=command.date_argument, metavar="DATE", help="its last valid day"
        )
        create.add_argument("--rate-limit", type=int, default=REQUESTS_A_MINUTE, help="requests a minute")
        actions.add_parser("list", help="print every key's prefix, scope and state")
        actions.add_parser("revoke", help="end a key now").add_argument("prefix", help="such as otk_1a2b3c4d")

    def handle(self, *, action: str, **options: Any) -> None:
        today = timezone.localdate()
        if action == "create":
            key, secret = keys.create_key(
                name=options["name"],
                client=None if options["all_clients"] else keys.client_named(options["client"]),
                last_day=options["expires"],
                rate_limit=options["rate_limit"],
                today=today,
                actor=Actor.shell(),
            )
            self.stderr.write(gettext("Copy the key now: it is not stored and cannot be shown again."), str)
            self.stdout.write(secret)
        elif action == "list":
            for key in Key.objects.select_related("client", "revocation").order_by("pk"):
                scope = key.client or gettext("all clients")
                cells = (key, key.state(today).label, scope, key.last_day or "", key.name)
                self.stdout.write("\t".join(map(str, cells)))
        elif found := Key.objects.filter(prefix=options["prefix"]).first():
            keys.revoke_key(key=found, actor=Actor.shell())
            self.stdout.write(gettext("Key %(key)s is revoked.") % {"key": found})
        else:
            raise Refused(gettext("No key has that prefix. `api_key list` shows them."))
