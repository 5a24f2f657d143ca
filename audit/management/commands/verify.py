from typing import Any

from django.core.management import CommandParser
from django.utils.translation import gettext

from audit import command
from audit.chain import latest_link
from audit.errors import Refused
from audit.verifying import findings


class Command(command.Command):
    help = "Check the audit trail against its hash chain, and name what was altered, added or removed."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--hash", default="", help="one kept from an earlier day; the chain must have it")

    def handle(self, **options: Any) -> None:
        count, link = 0, latest_link()
        with command.progress_bar(gettext("Verifying")) as report:
            for finding in findings(options["hash"], report):
                count += 1
                self.stdout.write(finding)
        if count or link is None:
            raise Refused(
                gettext("The audit trail has been tampered with. Findings: %(count)s.") % {"count": count}
            )
        whole = gettext("The audit trail is whole. Links: %(links)s. Latest hash: %(hash)s")
        self.stdout.write(whole % {"links": link.pk, "hash": link.hash})
