"""Django's permissions, which other packages' admin pages ask for, worked out from roles."""

from typing import Any

from django.contrib.auth.backends import ModelBackend

from audit.roles import ADMINISTER, may

SCHEDULE = "django_celery_beat"
# Deleting a failed attempt lifts its block; the logs of signing in are only read.
GRANTED = frozenset(
    {
        "auth.view_user",
        "auth.add_user",
        "auth.change_user",
        "axes.view_accessattempt",
        "axes.delete_accessattempt",
        "axes.view_accesslog",
    }
)


class RoleBackend(ModelBackend):
    """Permissions stored on a user or a group count for nothing."""

    def has_perm(self, user_obj: Any, perm: str, obj: Any = None) -> bool:
        return (perm in GRANTED or perm.startswith(f"{SCHEDULE}.")) and may(user_obj, ADMINISTER)

    def has_module_perms(self, user_obj: Any, app_label: str) -> bool:
        return app_label in ("auth", "axes", SCHEDULE) and may(user_obj, ADMINISTER)
