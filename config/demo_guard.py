"""Keeps the demo's invented book and logins out of a real installation."""

from django.contrib.auth.models import User
from django.utils.translation import gettext

from audit.changes import Actor, change_set, inputs_held_still
from audit.errors import Refused
from audit.models import ChangeSet, Channel

# Its change set is the mark: nobody can remove it, and it goes along with a backup.
DEMO = Actor("demo", Channel.SETUP)


def is_demo() -> bool:
    return ChangeSet.objects.filter(actor=DEMO.name, channel=DEMO.channel).exists()


def claim_for_demo() -> None:
    """Marks an unused installation as a demo's, and refuses one that anybody has used."""
    with inputs_held_still():
        if is_demo():
            return
        if User.objects.exists() or ChangeSet.objects.exclude(channel=Channel.SETUP).exists():
            raise Refused(
                gettext(
                    "This installation holds real data or logins, so the demo will not add invented ones. "
                    "Use the command serve, or give the demo an empty OTSENKA_HOME or DATABASE_URL."
                )
            )
        with change_set(DEMO, "This installation is a demo: its data is invented"):
            pass
