"""Who is who, for pages that must say whose turn it is."""

from collections.abc import Iterable

from django.contrib.auth.models import User
from django.db.models import Q

from audit.roles import Duty

NAMED = 3


def full_name(user: User) -> str:
    return user.get_full_name() or user.get_username()


def on_duty(duty: Duty) -> list[User]:
    holders = User.objects.filter(Q(groups__name__in=duty) | Q(is_superuser=True), is_active=True)
    return list(holders.distinct().order_by("is_superuser", "pk"))


def names(users: Iterable[User]) -> str:
    found = [full_name(user) for user in users]
    return ", ".join(found[:NAMED] + ["…"] * (len(found) > NAMED))
