"""Saving a user, so that the audit log has it and a password that another person set is only borrowed."""

from collections.abc import Iterable

from django.contrib.auth.models import Group, User
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext

from audit.changes import Actor, change_set
from audit.roles import ADMINISTER
from portal.models import BorrowedPassword, Login


def save_user(*, user: User, groups: Iterable[Group], password: str, actor: Actor, reason: str) -> None:
    """An empty password keeps the present one."""
    actor.require(ADMINISTER)
    with change_set(actor, reason):
        if user.pk:
            # A user made or changed at the shell is recorded as found, so that "before" is true.
            Login.record(User.objects.get(pk=user.pk))
        if password:
            user.set_password(password)
        user.save()
        user.groups.set(groups)
        Login.record(user, **({"password_set": timezone.now()} if password else {}))
        if password:
            BorrowedPassword.objects.get_or_create(user=user)


def free_login(typed: str) -> str:
    username = User.normalize_username(typed)
    if User.objects.filter(username__iexact=username).exists():
        raise ValidationError(gettext("This login is taken."))
    return username
