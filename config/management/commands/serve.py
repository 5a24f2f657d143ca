import os
from typing import Any

from django.contrib.auth.models import User
from django.core.management import CommandParser
from django.utils.translation import gettext

from audit import command
from config import roles, services
from config.demo_guard import is_demo
from config.usage import PROGRAM


class Command(command.Command):
    help = "Serve the portal and the API, with a worker and the scheduler."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default=services.LOOPBACK, help="to listen on; default: %(default)s")
        parser.add_argument(
            "--port", type=services.port_argument, default=services.DEFAULT_PORT, help="default: %(default)s"
        )

    def handle(self, *, host: str, port: int, **options: Any) -> None:
        if is_demo():
            self.stderr.write(gettext("This installation is a demo. Do not load real data into it."))
        elif not User.objects.exists():
            example = f"{PROGRAM} create_admin LOGIN"
            self.stderr.write(gettext("Nobody can sign in yet. Run: %(example)s") % {"example": example})

        if roles.can_disable_guards():
            self.stderr.write(
                gettext(
                    "The role in DATABASE_URL owns the tables, so it can switch their guards off. "
                    "Create another role, "
                    "put it in DATABASE_URL and the owner in DATABASE_OWNER_URL, and run the command migrate."
                )
            )

        def announce(address: str) -> None:
            self.stdout.write(gettext("Otsenka is at %(address)s") % {"address": address})
            self.stdout.flush()

        with services.listen(host, port) as listener:
            services.supervise(listener, workers=min(os.cpu_count() or 1, 8), announce=announce)
