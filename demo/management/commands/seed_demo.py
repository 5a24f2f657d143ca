import datetime as dt
from typing import Any

from django.core.management import CommandParser
from django.utils import timezone
from django.utils.translation import gettext

from api.keys import create_key
from audit import command
from audit.changes import Actor
from audit.errors import Refused
from demo.book.broker import FEWEST_ACCOUNTS
from demo.staff import working_logins
from demo.story import FEWEST_DAYS, seed

MOST_DAYS = 250


class Command(command.Command):
    help = "Fills an unused installation with an invented broker, once, and prints its logins."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--accounts", type=int, default=200, help="default: %(default)s")
        parser.add_argument("--days", type=int, default=66, help="trading days valued; default: %(default)s")
        parser.add_argument("--today", type=command.date_argument, help="the day after the book ends")

    def handle(self, *, accounts: int, days: int, today: dt.date | None, **options: Any) -> None:
        if accounts < FEWEST_ACCOUNTS or not FEWEST_DAYS <= days <= MOST_DAYS:
            message = gettext(
                "The demo needs at least %(accounts)d accounts, and %(least)d to %(most)d days."
            )
            raise Refused(message % {"accounts": FEWEST_ACCOUNTS, "least": FEWEST_DAYS, "most": MOST_DAYS})
        today = today or timezone.localdate()
        with command.progress_bar(gettext("Building the demo")) as progress:
            seed(today=today, accounts=accounts, days=days, progress=progress)
        self.stdout.write(gettext("Logins and passwords:"))
        for login in working_logins():
            self.stdout.write(f"  {login.username:<15}{login.password}  {login.role.label}")
        # Only a key's hash is stored, so each start makes another. Those printed before stay valid.
        _key, secret = create_key(name="Демонстрация", client=None, today=today, actor=Actor.shell())
        self.stdout.write(gettext("API key: %(key)s") % {"key": secret})
