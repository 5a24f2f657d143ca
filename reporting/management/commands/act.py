import datetime as dt
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext

from audit.changes import Actor
from reporting.acts import issue_act
from reporting.files import render
from reporting.management.output import DocumentCommand, format_of, write
from reporting.models import Direction
from reporting.queries import account_named
from valuation.wording.figures import number


class Command(DocumentCommand):
    help = "Value the property received from a client on a day, or returned, and write the act."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--returned", action="store_true", help="the property went back to the client")
        parser.add_argument(
            "--entry",
            action="append",
            default=[],
            metavar="transfer:ID|cash:ID",
            help="only this entry of the day; may be repeated",
        )

    def handle(self, *, account: str, date: dt.date, output: Path, **options: Any) -> None:
        form = format_of(output)
        act = issue_act(
            account=account_named(account),
            day=date,
            direction=Direction.RETURNED if options["returned"] else Direction.RECEIVED,
            entries=options["entry"],
            actor=Actor.shell(),
        )
        write(output, render(act.document, form, options["written_in"]))
        done = gettext("Wrote %(file)s: act No. %(number)s, %(total)s RUB.")
        self.stdout.write(done % {"file": output, "number": act.pk, "total": number(act.total)})
        if not act.complete:
            self.stderr.write(gettext("Some of the property has no value, and the act says so."))
