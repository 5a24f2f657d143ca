from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext

from audit import command
from audit.errors import Refused
from valuation import engine
from valuation.models import Run
from valuation.output import FORMATS, Printer, found_problems
from valuation.processes import usual_processes
from valuation.runs.replay import Replay

SHOWN = 20


class Command(command.Command):
    help = "Recompute a stored run from what was known then, print it, and exit 1 on any difference."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("run", type=int)
        parser.add_argument("--format", choices=FORMATS, default="table")

    def handle(self, *, run: int, **options: Any) -> None:
        stored = Run.objects.filter(pk=run).first()
        if stored is None:
            raise Refused(gettext("There is no run %(run)s.") % {"run": run})
        replay = Replay(stored)
        self.stdout.ending = ""
        with command.progress_bar(gettext("Replaying run %(run)s") % {"run": run}) as report:
            accounts = replay.accounts(report)
            if options["format"] == "summary":  # It prints no account, so it would not ask for them.
                replay.check(report, usual_processes())
            Printer(options["format"], self.stdout).print(
                stored, accounts, lambda: found_problems(replay.problems)
            )
        if not replay.differences:
            self.stderr.write(
                gettext("Run %(run)s replays with no difference.") % {"run": run}, style_func=str
            )
            return
        listed = "; ".join(
            gettext("%(account)s %(what)s: stored %(stored)s, replayed %(replayed)s") % difference._asdict()
            for difference in replay.differences[:SHOWN]
        )
        message = gettext(
            "Run %(run)s does not replay (engine then %(then)s, now %(now)s). Differences: %(count)s."
        )
        sizes = {
            "run": run,
            "then": stored.engine_version,
            "now": engine.VERSION,
            "count": len(replay.differences),
        }
        raise Refused(f"{message % sizes} {listed}")
