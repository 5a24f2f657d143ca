import io
import os
import shlex
from typing import Any

from django.core.management import CommandParser, call_command, get_commands
from django.utils.translation import gettext

from audit import command
from config import services
from config.usage import PROGRAM


class Command(command.Command):
    help = "Load and value an invented book, and serve the portal on this machine."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--port", type=services.port_argument, default=services.DEFAULT_PORT, help="default: %(default)s"
        )

    def handle(self, *, port: int, **options: Any) -> None:
        logins = io.StringIO()

        def announce(address: str) -> None:
            lines = [gettext("The demo is at %(address)s") % {"address": address}, logins.getvalue().rstrip()]
            if home := os.environ.get("OTSENKA_HOME"):
                example = f"OTSENKA_HOME={shlex.quote(home)} {PROGRAM} ..."
                lines.append(gettext("To run commands on its book: %(example)s") % {"example": example})
            self.stdout.write("\n\n".join(filter(None, [*lines, gettext("Ctrl-C stops it.")])))
            self.stdout.flush()

        with services.listen(services.LOOPBACK, port) as listener:
            if "seed_demo" in get_commands():
                call_command("seed_demo", stdout=logins)
            services.supervise(listener, workers=2, announce=announce)
