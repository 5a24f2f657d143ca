from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone
from django.utils.translation import gettext

from audit import command
from audit.changes import Actor
from audit.errors import Refused
from marketdata.calendar import days
from marketdata.feeds import operations
from marketdata.feeds.documents import listed
from marketdata.feeds.models import Delivery, Feed
from marketdata.feeds.queries import DAILY, HISTORIES, securities_in_use

PARTS = (*(feed.value for feed in DAILY), "snapshots", Feed.TERMS.value)


class Command(command.Command):
    help = "Download Moscow Exchange and Bank of Russia data for a day or a range of days."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--date", type=command.date_argument, required=True)
        parser.add_argument("--to", type=command.date_argument, help="the last day of a range")
        parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="download only these")
        parser.add_argument("--missing", action="store_true", help="skip what has already come whole")

    def handle(self, *args: Any, **options: Any) -> None:
        first, last, only = options["date"], options["to"] or options["date"], options["only"]
        if last < first:
            raise Refused(gettext("The range ends before it begins."))
        actor, today = Actor.shell(), timezone.localdate()
        self.lacking: list[str] = []
        if "snapshots" in only:
            # They cannot be had for a past day, for which they only add reference data.
            markets = [market for market in HISTORIES if market in only] or HISTORIES
            report = self.require if first <= today <= last else self.show
            operations.capture_snapshots(actor=actor, today=today, markets=markets, report=report)
        feeds = [feed for feed in DAILY if feed in only]
        for day in days(first, last):
            operations.fetch_day(
                actor=actor,
                day=day,
                today=today,
                feeds=feeds,
                again=not options["missing"],
                report=self.require,
            )
        if Feed.TERMS in only:
            with command.progress_bar(str(Feed.TERMS.label)) as progress:
                terms = operations.fetch_terms(
                    actor=actor, day=last, instruments=securities_in_use(first), progress=progress
                )
            self.require(terms)
        if self.lacking:
            raise Refused(
                gettext("Not everything came: %(feeds)s. The rest is stored; repeat with --missing.")
                % {"feeds": listed(self.lacking, "; ")}
            )

    def show(self, delivery: Delivery) -> None:
        self.stderr.write(f"{delivery}. {delivery.message}".rstrip(), style_func=str)

    def require(self, delivery: Delivery) -> None:
        self.show(delivery)
        if not delivery.settled:
            self.lacking.append(str(delivery))
