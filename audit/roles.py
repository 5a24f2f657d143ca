"""Who may do what. A role is a Django group; a superuser has every role."""

from django.contrib.auth.models import AnonymousUser, User
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.errors import NotPermitted


class Role(models.TextChoices):
    VIEWER = "viewer", _("viewer")
    OPERATOR = "operator", _("operator")
    CONTROLLER = "controller", _("controller")
    METHODOLOGIST = "methodologist", _("methodologist")
    ADMINISTRATOR = "administrator", _("administrator")


Duty = frozenset[Role]

READ: Duty = frozenset(Role)
EDIT_INPUTS: Duty = frozenset({Role.OPERATOR, Role.CONTROLLER, Role.ADMINISTRATOR})
START_RUNS: Duty = frozenset({Role.OPERATOR, Role.CONTROLLER})
PROPOSE_OVERRIDES: Duty = frozenset({Role.OPERATOR, Role.CONTROLLER})
APPROVE: Duty = frozenset({Role.CONTROLLER})
CONFIRM_CHANGES: Duty = frozenset({Role.OPERATOR, Role.CONTROLLER})
DRAFT_METHODOLOGIES: Duty = frozenset({Role.METHODOLOGIST})
PUBLISH_METHODOLOGIES: Duty = frozenset({Role.METHODOLOGIST, Role.CONTROLLER})
ADMINISTER: Duty = frozenset({Role.ADMINISTRATOR})


def roles_of(user: User | AnonymousUser) -> frozenset[Role]:
    if not user.is_active:
        return frozenset()
    if user.is_superuser:
        return frozenset(Role)
    # Kept on the object, as Django keeps permissions: a page asks many times.
    if "_roles" not in user.__dict__:
        names = user.groups.filter(name__in=Role.values).values_list("name", flat=True)
        user.__dict__["_roles"] = frozenset(map(Role, names))
    return user.__dict__["_roles"]


def may(user: User | AnonymousUser, duty: Duty) -> bool:
    return bool(roles_of(user) & duty)


def require(user: User | AnonymousUser, duty: Duty) -> None:
    if not may(user, duty):
        needed = ", ".join(sorted(str(role.label) for role in duty))
        raise NotPermitted(gettext("This needs one of these roles: %(roles)s.") % {"roles": needed})
