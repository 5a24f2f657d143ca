import secrets
from typing import Any

from django.contrib.auth.models import Group, User
from django.core.exceptions import ValidationError
from django.core.management import CommandParser
from django.utils.translation import gettext

from audit import command
from audit.changes import Actor, change_set
from audit.errors import Refused
from audit.roles import Role
from portal.models import Login


class Command(command.Command):
    help = "Create an administrator, who can then add people and give roles, and print the password."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("login", metavar="LOGIN")
        parser.add_argument("--email", default="")

    def handle(self, *, login: str, email: str, **options: Any) -> None:
        # Not a superuser, who would hold every role and so could approve valuations.
        user = User(username=login, email=email)
        user.set_password(password := secrets.token_urlsafe(15))
        with change_set(Actor.shell(), f"Administrator {login} created"):
            try:
                user.full_clean()
            except ValidationError as error:
                raise Refused(" ".join(error.messages)) from error
            user.save()
            user.groups.add(Group.objects.get(name=Role.ADMINISTRATOR))
            Login.record(user)
        self.stdout.write(
            gettext("Login: %(login)s\nPassword: %(password)s")
            % {"login": user.username, "password": password}
        )
