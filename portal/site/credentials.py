"""What must be done after the password, before any page opens."""

from typing import Any

from django.contrib.auth.models import User
from django.db.models import Exists, OuterRef, Q
from django_otp.plugins.otp_totp.models import TOTPDevice

from portal.models import BorrowedPassword, SecondFactorRule


def next_step(user: Any) -> str | None:
    """The name of the page at which this person must stop, if any."""
    rules = SecondFactorRule.objects.live()
    has_device, needs_device, borrowed = User.objects.values_list(
        Exists(TOTPDevice.objects.filter(user=OuterRef("pk"), confirmed=True)),
        Exists(rules if user.is_superuser else rules.filter(Q(role__in=user.groups.values("name")))),
        Exists(BorrowedPassword.objects.filter(user=OuterRef("pk"))),
    ).get(pk=user.pk)
    if has_device and not user.is_verified():
        return "portal:second-factor"
    if borrowed:
        return "portal:password"
    return "portal:second-factor-set-up" if needs_device and not has_device else None
