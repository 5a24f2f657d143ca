from typing import Any

from django.utils.translation import gettext

from audit import command
from valuation.impact import assess
from valuation.models import Discrepancy
from valuation.wording.corrections import cause_text
from valuation.wording.lines import text


class Command(command.Command):
    help = "List the approved dates and accounts that later changes to the inputs have affected."

    def handle(self, **options: Any) -> None:
        assess()
        found = Discrepancy.objects.order_by("date", "account__code")
        if not found.exists():
            self.stdout.write(gettext("Every approved valuation still stands."))
            return
        self.stdout.write("date\taccount\tapproved\tnow\tcause")
        for day, code, corrections, *totals in found.values_list(
            "date", "account__code", "corrections", "approved_total", "current_total"
        ):
            figures = (text(total) or "" for total in totals)
            self.stdout.write("\t".join([str(day), code, *figures, cause_text(corrections)]))
