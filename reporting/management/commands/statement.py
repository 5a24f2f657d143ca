import datetime as dt
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext

from audit.changes import Actor
from audit.command import date_argument
from reporting.files import Recipient
from reporting.management.output import DocumentCommand, format_of, write
from reporting.models import Route
from reporting.queries import account_named
from reporting.statements import best_statement_file


class Command(DocumentCommand):
    help = "Write an account's statement, in Russian unless --language en. Unapproved, it is preliminary."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--from", dest="first_day", type=date_argument, metavar="DATE", help="the period's first day"
        )

    def handle(self, *, account: str, date: dt.date, output: Path, **options: Any) -> None:
        actor = Actor.shell()
        file = best_statement_file(
            form=format_of(output),
            account=account_named(account),
            day=date,
            first_day=options["first_day"],
            language=options["written_in"],
            actor=actor,
            to=Recipient(Route.COMMAND, actor.name),
        )
        write(output, file.data)
        if file.preliminary:
            done = gettext("Wrote %(file)s, marked preliminary: the valuation is not approved.")
        else:
            done = gettext("Wrote %(file)s.")
        self.stdout.write(done % {"file": output})
