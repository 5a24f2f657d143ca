"""Users and their roles. Every change needs a reason and shows in the audit log, which every role reads."""

from typing import Any

from axes import admin as axes_admin
from axes import models as axes
from django import forms
from django.contrib import admin
from django.contrib.admin.utils import unquote
from django.contrib.auth import admin as _stock  # noqa: F401 - registers the pages that are replaced here.
from django.contrib.auth import password_validation
from django.contrib.auth.models import Group, User
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.decorators import method_decorator
from django.utils.http import urlencode
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.debug import sensitive_post_parameters
from django_otp.plugins.otp_totp import admin as _stock_devices  # noqa: F401
from django_otp.plugins.otp_totp.models import TOTPDevice

from audit.admin import FactAdmin, PlainAdmin, admin_actor
from audit.changes import change_set
from audit.forms import reason_field
from audit.models import EventKind
from audit.roles import ADMINISTER, Role
from portal.models import SecondFactorRule
from portal.site.events import record_of
from portal.site.users import free_login, save_user
from portal.toolkit import formats

# The roles are fixed: with no page for groups, none can be renamed or deleted.
admin.site.unregister([User, Group, TOTPDevice, axes.AccessAttempt, axes.AccessLog, axes.AccessFailureLog])


class SignInAdmin(PlainAdmin):
    def name_of(self, obj: Any) -> str:
        return f"{obj.username} {formats.moment(obj.attempt_time)}"


@admin.register(axes.AccessAttempt)
class BlockAdmin(SignInAdmin, axes_admin.AccessAttemptAdmin):
    """Deleting a row lifts its block."""


@admin.register(axes.AccessLog)
class AccessLogAdmin(SignInAdmin, axes_admin.AccessLogAdmin):
    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


@admin.register(axes.AccessFailureLog)
class FailureLogAdmin(SignInAdmin, axes_admin.AccessFailureLogAdmin):
    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


@admin.register(SecondFactorRule)
class SecondFactorRuleAdmin(FactAdmin):
    edit_duty = ADMINISTER
    list_display = ["role"]


class RolesField(forms.ModelMultipleChoiceField):
    def label_from_instance(self, obj: Any) -> str:
        return str(capfirst(Role(obj.name).label))


def _password_field(label: Any, help_text: Any = "") -> forms.CharField:
    widget = forms.PasswordInput(attrs={"autocomplete": "new-password", "class": "vTextField"})
    return forms.CharField(label=label, help_text=help_text, required=False, strip=False, widget=widget)


class UserForm(forms.ModelForm):
    groups = RolesField(
        Group.objects.filter(name__in=Role.values).order_by("pk"),
        label=_("Roles"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    password1 = _password_field(_("New password"))
    password2 = _password_field(_("New password again"))
    reset_second_factor = forms.BooleanField(label=_("Reset the second factor"), required=False)
    change_reason = reason_field()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.fields["password1"].help_text = gettext("Leave it empty to keep the present password.")
        else:
            self.fields["password1"].required = self.fields["password2"].required = True

    def clean_username(self) -> str:
        return free_login(self.cleaned_data["username"])

    def clean_password2(self) -> str:
        password = self.cleaned_data["password2"]
        if password != self.cleaned_data.get("password1", password):
            raise forms.ValidationError(gettext("The two passwords differ."))
        if password:
            named = (
                self.instance if self.instance.pk else User(username=self.cleaned_data.get("username", ""))
            )
            password_validation.validate_password(password, named)
        return password


@admin.register(User)
class UserAdmin(PlainAdmin):
    """Users are switched off, never deleted or renamed, so a name in the log always means one person."""

    form = UserForm
    list_display = ["username", "first_name", "last_name", "roles", "is_active", "last_login"]
    list_filter = ["is_active"]
    search_fields = ["username", "first_name", "last_name", "email"]
    ordering = ["username"]

    @admin.display(description=_("Roles"))
    def roles(self, user: User) -> str:
        held = {group.name for group in user.groups.all()}
        return ", ".join(str(role.label) for role in Role if role in held or user.is_superuser)

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).prefetch_related("groups")

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        # Nobody edits their own access; and setting a superuser's password would be becoming one.
        if obj is not None and (obj == request.user or (obj.is_superuser and not request.user.is_superuser)):
            return False
        return super().has_change_permission(request, obj)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["username", "roles"] if obj else []

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        person = ["username", "first_name", "last_name", "email", "is_active"]
        if not self.has_change_permission(request, obj):
            why = _(
                "Only another administrator can change your own access, and only a superuser a superuser’s."
            )
            return [(None, {"fields": [*person, "roles"], "description": why})]
        return [
            (None, {"fields": [*person, "groups"]}),
            (_("Password"), {"fields": ["password1", "password2", *["reset_second_factor"] * bool(obj)]}),
            (None, {"fields": ["change_reason"], "classes": ["closing"]}),
        ]

    @method_decorator(sensitive_post_parameters("password1", "password2"))
    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return super().changeform_view(request, *args, **kwargs)

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        asked, actor = form.cleaned_data, admin_actor(request)
        with change_set(actor, asked["change_reason"]) as made:
            save_user(
                user=obj, groups=asked["groups"], password=asked["password1"], actor=actor, reason=made.reason
            )
            if form.cleaned_data["reset_second_factor"] and TOTPDevice.objects.filter(user=obj).delete()[0]:
                record_of(request, EventKind.SECOND_FACTOR_RESET, request.user.get_username(), obj.username)

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        user = self.get_object(request, unquote(object_id)) if self.has_view_permission(request) else None
        if user is None:
            raise Http404
        return redirect(f"{reverse('portal:access-log')}?{urlencode({'access-object': user.username})}")
