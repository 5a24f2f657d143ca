from functools import wraps
from typing import Any

from django.contrib import admin
from django.contrib.admin.views.autocomplete import AutocompleteJsonView
from django.http import HttpRequest, HttpResponseRedirect
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _

from audit.changes import latest_pin
from audit.models import ChangeSet
from audit.roles import READ, may
from portal.forms.entry import tell_affected

SYSTEM_APPS = {
    "auth": _("Users"),
    "portal": _("Second factor"),
    "axes": _("Sign-in attempts"),
    "django_celery_beat": _("Schedule"),
}


class NamedAutocomplete(AutocompleteJsonView):
    def serialize_result(self, obj: Any, to_field_name: str) -> dict[str, str]:
        result = super().serialize_result(obj, to_field_name)
        if name := getattr(obj, "name", ""):
            result["text"] += f" · {name}"
        return result


class Site(admin.AdminSite):
    """Open to every role, without `is_staff`. Signing in and passwords are the portal's."""

    site_header = site_title = _("Otsenka")
    index_title = _("Reference data")
    enable_nav_sidebar = False  # Wide tables need the room.

    def has_permission(self, request: HttpRequest) -> bool:
        return may(request.user, READ)

    def admin_view(self, view: Any, cacheable: bool = False) -> Any:
        """A save names the approved dates that it affects, and returns to the address's `next`, if any."""

        @wraps(view)
        def saving(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
            if request.method != "POST":
                return view(request, *args, **kwargs)
            before, response = latest_pin(), view(request, *args, **kwargs)
            made = ChangeSet.objects.filter(pk__gt=before, user=request.user.pk).order_by("pk").first()
            if made and isinstance(response, HttpResponseRedirect):
                tell_affected(request, made.pk)
                back = request.GET.get("next", "")
                if "_save" in request.POST and url_has_allowed_host_and_scheme(back, {request.get_host()}):
                    return HttpResponseRedirect(back)
            return response

        return super().admin_view(saving, cacheable)

    def password_change(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return redirect("portal:password")

    def autocomplete_view(self, request: HttpRequest) -> Any:
        return NamedAutocomplete.as_view(admin_site=self)(request)

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        apps = super().get_app_list(request, app_label)
        for app in apps:
            app["name"] = SYSTEM_APPS.get(app["app_label"], app["name"])
        return sorted(apps, key=lambda app: app["app_label"] in SYSTEM_APPS)
