import datetime as dt
from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.utils import timezone
from django.utils.translation import gettext

from audit import command
from audit.changes import Actor
from audit.errors import Refused
from marketdata.calendar import TradingCalendar, days
from marketdata.feeds import operations
from marketdata.feeds.checking import check
from marketdata.feeds.documents import listed
from marketdata.feeds.models import Delivery, Feed
from marketdata.feeds.queries import ACTIONS, DAILY, HISTORIES, MORNING, markets_in_use, securities_in_use
from marketdata.feeds.refreshing import unnamed_issuers

DAY = dt.timedelta(days=1)
# Unless `--only` names one of these, its failure is shown and does not fail the command.
EXTRAS = (Feed.CALENDAR, Feed.INDICES, *ACTIONS, Feed.DIVIDENDS, Feed.ISSUERS, Feed.CURVE)
PARTS = (*(feed.value for feed in (*DAILY, *EXTRAS)), "snapshots", Feed.TERMS.value)


class Command(command.Command):
    help = "Download Moscow Exchange and Bank of Russia data for a day or a range of days."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--date", type=command.date_argument, help="the day; needed except with --check")
        parser.add_argument("--to", type=command.date_argument, help="the last day of a range")
        parser.add_argument(
            "--only",
            nargs="+",
            choices=(*PARTS, Feed.NEGOTIATED.value),
            default=PARTS,
            help="download only these",
        )
        parser.add_argument("--missing", action="store_true", help="skip what has already come whole")
        parser.add_argument(
            "--check",
            action="store_true",
            help="ask each path once, store nothing, and report on the replies' form",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        actor, now = Actor.shell(), timezone.localtime()
        today = now.date()
        if options["check"]:
            self.check_forms(options["date"] or TradingCalendar.load().price_day(today - 2 * DAY))
            return
        if not options["date"]:
            raise CommandError("the following arguments are required: --date", returncode=2)
        first, last, only = options["date"], options["to"] or options["date"], options["only"]
        if last < first:
            raise Refused(gettext("The range ends before it begins."))
        self.lacking: list[str] = []
        self.optional = EXTRAS if only is PARTS else ()
        if Feed.CALENDAR in only:
            self.require(operations.fetch_list(actor=actor, day=last, feed=Feed.CALENDAR))
        if "snapshots" in only:
            # They cannot be had for a past day, for which they only add reference data.
            markets = [market for market in HISTORIES if market in only] or HISTORIES
            report = self.require if first <= today <= last else self.show
            operations.capture_snapshots(actor=actor, today=today, markets=markets, report=report)
        feeds = [feed for feed in (*DAILY, Feed.CURVE, Feed.NEGOTIATED) if feed in only]
        if Feed.INDICES in only and (not self.optional or Feed.INDICES in markets_in_use(first)):
            feeds.append(Feed.INDICES)
        for day in days(first, last):
            operations.fetch_day(
                actor=actor,
                day=day,
                today=today,
                feeds=feeds,
                again=not options["missing"],
                report=self.require,
                final=(day + DAY, MORNING) <= (today, now.time()),
            )
        for feed in ACTIONS:
            if feed in only:
                self.require(operations.fetch_list(actor=actor, day=last, feed=feed))
        held = list(securities_in_use(first))
        if Feed.TERMS in only:
            with command.progress_bar(str(Feed.TERMS.label)) as progress:
                terms = operations.fetch_terms(actor=actor, day=last, instruments=held, progress=progress)
            self.require(terms)
        if Feed.DIVIDENDS in only:
            self.require(operations.fetch_dividends(actor=actor, day=last, instruments=held))
        if Feed.ISSUERS in only:
            self.require(operations.fetch_issuers(actor=actor, day=last, parties=unnamed_issuers(held)))
        if self.lacking:
            raise Refused(
                gettext("Not everything came: %(feeds)s. The rest is stored; repeat with --missing.")
                % {"feeds": listed(self.lacking, "; ")}
            )

    def check_forms(self, day: dt.date) -> None:
        unexpected = []
        for path, fault in check(day):
            self.stdout.write(f"{'FAIL' if fault else 'ok  '} {fault or path}")
            unexpected += [path] * bool(fault)
        if unexpected:
            raise Refused(
                gettext("These did not answer as expected: %(paths)s.") % {"paths": listed(unexpected)}
            )

    def show(self, delivery: Delivery) -> None:
        self.stderr.write(f"{delivery}. {delivery.message}".rstrip(), style_func=str)

    def require(self, delivery: Delivery) -> None:
        self.show(delivery)
        if not delivery.settled and delivery.feed not in self.optional:
            self.lacking.append(str(delivery))
