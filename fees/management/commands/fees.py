import csv
from argparse import ArgumentTypeError
from collections.abc import Iterator
from typing import Any

from django.core.management.base import CommandParser
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext

from audit import command
from audit.changes import Actor
from audit.errors import Refused
from clients.models import Account
from fees import operations, queries, wording
from fees.models import Bill, BillState, Period
from fees.periods import Span


def period_argument(text: str) -> Span:
    try:
        return Span.named(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a period: write 2025-03 or 2025-Q1") from None


class Command(command.Command):
    help = "Calculate fees and adjustments, for a controller to approve in the portal."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--period", type=period_argument, help="2025-03 or 2025-Q1; by default every period that is over"
        )
        parser.add_argument(
            "--account", action="append", default=[], help="only this account; may be repeated"
        )
        parser.add_argument("--days", action="store_true", help="print each fee day by day")

    def handle(self, *, period: Span | None, account: list[str], days: bool, **options: Any) -> None:
        if not period and (account or days):
            raise Refused(gettext("--account and --days need --period."))
        found = dict(Account.objects.filter(code__in=account).values_list("code", "pk"))
        if unknown := set(account) - found.keys():
            raise Refused(gettext("There is no account %(codes)s.") % {"codes": ", ".join(sorted(unknown))})
        today, actor = timezone.localdate(), Actor.shell()
        with command.progress_bar(gettext("Calculating fees")) as progress:
            if period:
                ids = found.values()
                results = [
                    operations.calculate(span=period, day=today, actor=actor, accounts=ids, progress=progress)
                ]
            else:
                results = operations.calculate_due(day=today, actor=actor, progress=progress)

        periods = [result.period for result in results]
        bills = Bill.objects.filter(period__in=periods).select_related("account", "period")
        bills = (bills.filter(account__in=found.values()) if found else bills).order_by(
            "period", "account__code"
        )
        if not bills.exists():
            self.stderr.write(gettext("No account has a tariff to bill."), str)
            return
        table = _periods(periods) if not period else _days(bills) if days else _bills(bills)
        csv.writer(self.stdout, delimiter="\t", lineterminator="\n").writerows(table)
        stopped = bills.filter(state=BillState.STOPPED)
        if first := stopped.first():
            message = gettext("Calculations stopped: %(count)s. The first is %(bill)s. %(why)s")
            raise Refused(
                message % {"count": stopped.count(), "bill": first, "why": wording.why_stopped(first)}
            )


def _periods(periods: list[Period]) -> Iterator[list[Any]]:
    yield ["period", "accounts", "stopped", "awaiting", "adjustments", "to_post", "posted"]
    for p in periods:
        yield [p, p.bill_count, p.stopped_count, p.awaiting_count, p.adjustment_count, p.awaiting, p.posted]


def _bills(bills: QuerySet[Bill]) -> Iterator[list[Any]]:
    yield ["account", "state", "fee", "posted", "to_post", "note"]
    for bill in bills.select_related("fee").defer("fee__working").iterator():
        if bill.fee is None or bill.state == BillState.STOPPED:
            yield [bill.account, bill.state, None, bill.posted, None, wording.why_stopped(bill)]
        else:
            note = gettext("on incomplete valuations") if bill.fee.incomplete else ""
            yield [bill.account, bill.state, bill.fee.total, bill.posted, bill.fee.total - bill.posted, note]


def _days(bills: QuerySet[Bill]) -> Iterator[list[Any]]:
    yield ["account", "date", "tariff", "value", "valued_on", "run", "complete", "charge"]
    for bill in bills.exclude(state=BillState.STOPPED).select_related("fee__period").iterator():
        for part in queries.record(bill.fee).parts if bill.fee else ():
            for day in part.days:
                complete = "yes" if day.complete else "no"
                charge = "" if day.charge is None else f"{day.charge:f}"
                yield [
                    bill.account,
                    day.date,
                    part.tariff,
                    day.value,
                    day.valued_on,
                    day.run,
                    complete,
                    charge,
                ]
