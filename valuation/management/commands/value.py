import datetime as dt
from functools import partial
from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext

from audit import command
from audit.changes import Actor
from audit.errors import Refused
from clients.models import Account
from marketdata.calendar import days
from valuation.methodologies import find_version
from valuation.output import FORMATS, Printer, stored_problems
from valuation.runs.local import complete_here
from valuation.runs.reading import stored_accounts
from valuation.runs.starting import start_run


class Command(command.Command):
    help = "Value the book and store the run."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--date", type=command.date_argument, required=True)
        parser.add_argument(
            "--to", type=command.date_argument, help="a run for every calendar day up to this"
        )
        parser.add_argument(
            "--account", action="append", default=[], help="only this account; may be repeated"
        )
        parser.add_argument(
            "--methodology", metavar="CODE[:VERSION]", help="value every account by it, as a what-if"
        )
        parser.add_argument("--format", choices=FORMATS, default="table")
        parser.add_argument(
            "--full", action="store_true", help="revalue even accounts that no change has reached"
        )
        parser.add_argument(
            "--processes", type=int, help="how many share the work; by default one for each core"
        )

    def handle(self, *, date: dt.date, to: dt.date | None, account: list[str], **options: Any) -> None:
        if to and to < date:
            raise Refused(gettext("--to is before --date."))
        found = dict(Account.objects.live().filter(code__in=account).values_list("code", "pk"))
        if unknown := set(account) - found.keys():
            raise Refused(gettext("There is no account %(codes)s.") % {"codes": ", ".join(sorted(unknown))})
        self.stdout.ending = ""
        printer = Printer(options["format"], self.stdout)
        for day in days(date, to or date):
            what_if = find_version(options["methodology"], day) if options["methodology"] else None
            with command.progress_bar(gettext("Valuing %(date)s") % {"date": day}) as report:
                run = start_run(
                    day=day,
                    actor=Actor.shell(),
                    accounts=found.values(),
                    what_if=what_if,
                    full=options["full"],
                )
                run = complete_here(run, report=report, processes=options["processes"])
            printer.print(run, stored_accounts(run), partial(stored_problems, run))
