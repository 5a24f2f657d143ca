"""The two forms inside the first day's checklist."""

from typing import Any

from django import forms
from django.contrib.auth import password_validation
from django.contrib.auth.models import Group, User
from django.http import HttpRequest
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.roles import START_RUNS, Role
from intake.cells import Inn
from intake.entering import entering
from portal.reads.people import on_duty
from portal.site.users import free_login, save_user
from portal.toolkit.access import actor_of
from portal.toolkit.fields import TypedCell
from reporting.models import Broker


class PersonForm(forms.ModelForm):
    prefix = "person"

    role = forms.ChoiceField(
        label=_("Role"),
        choices=lambda: [(r.value, capfirst(r.label)) for r in (Role.OPERATOR, Role.CONTROLLER)],
    )
    first_password = forms.CharField(
        label=_("First password"), strip=False, widget=forms.PasswordInput({"autocomplete": "new-password"})
    )

    class Meta:
        model = User
        fields = ["role", "username", "last_name", "first_name"]
        labels = {"username": _("Login")}
        help_texts = {"username": ""}

    def __init__(self, data: Any = None) -> None:
        has_operator = any(each.groups.filter(name=Role.OPERATOR) for each in on_duty(START_RUNS))
        super().__init__(data, initial={"role": Role.CONTROLLER if has_operator else Role.OPERATOR})

    def clean_username(self) -> str:
        return free_login(self.cleaned_data["username"])

    def clean_first_password(self) -> str:
        password = self.cleaned_data["first_password"]
        password_validation.validate_password(password, User(username=self.cleaned_data.get("username", "")))
        return password

    def enter(self, request: HttpRequest) -> str:
        save_user(
            user=self.instance,
            groups=Group.objects.filter(name=self.cleaned_data["role"]),
            password=self.cleaned_data["first_password"],
            actor=actor_of(request),
            reason=gettext("The first day"),
        )
        return gettext("%(login)s can now sign in.") % {"login": self.instance.username}


class BrokerForm(forms.ModelForm):
    prefix = "broker"

    inn = TypedCell(Inn(), label=_("INN"), required=False)

    class Meta:
        model = Broker
        fields = ["name", "inn", "ogrn", "licence", "address", "signatory", "signatory_title"]
        widgets = {name: forms.TextInput({"class": "wide"}) for name in ("name", "address")}

    def enter(self, request: HttpRequest) -> str:
        with entering(actor_of(request), gettext("The first day"), seen=0) as entry:
            entry.put(Broker, {"void": False}, **self.cleaned_data)
        return gettext("The broker's details are saved. The rest of them are under Reference data.")
