from typing import Any, Self

from django.contrib.auth.models import User
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext_lazy as _

from audit.guards import key
from audit.inputs import NOT_VALUED
from audit.models import Fact, audited
from audit.roles import Role


class Login(Fact):
    """A user's access as the admin last saw it. Being a fact, each change to it is in the audit log."""

    username = models.CharField(_("login"), max_length=150)
    name = models.CharField(_("full name"), max_length=301, blank=True)
    email = models.EmailField(_("email"), blank=True)
    active = models.BooleanField(_("may sign in"))
    roles = ArrayField(models.CharField(max_length=20, choices=Role), verbose_name=_("roles"))
    password_set = models.DateTimeField(_("password set by an administrator"), null=True)

    declared = NOT_VALUED

    class Meta:
        verbose_name = _("user’s access")
        verbose_name_plural = _("users’ access")
        constraints = [audited(), key("username")]

    def __str__(self) -> str:
        return self.username

    @classmethod
    def record(cls, user: User, **more: Any) -> Self:
        held = set(user.groups.values_list("name", flat=True))
        state = {
            "name": user.get_full_name(),
            "email": user.email,
            "active": user.is_active,
            "roles": [role for role in Role.values if role in held or user.is_superuser],
        }
        return cls.objects.update_or_create(username=user.username, defaults={**state, **more})[0]


class SecondFactorRule(Fact):
    """People with this role must give a code from an authenticator app after their password."""

    role = models.CharField(_("role"), max_length=20, choices=Role)

    declared = NOT_VALUED

    class Meta:
        verbose_name = _("role that needs a second factor")
        verbose_name_plural = _("roles that need a second factor")
        constraints = [audited(), key("role")]

    def __str__(self) -> str:
        return self.get_role_display()


class BorrowedPassword(models.Model):
    """Someone else set this person's password, so it serves only to choose a new one."""

    user = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="+")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.user)
