"""Signing in and out, the password, the second factor and the language."""

from base64 import b32encode
from typing import Any

import django_otp
import segno
from django import forms
from django.contrib.auth import views as auth
from django.contrib.messages.views import SuccessMessageMixin
from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import render
from django.urls import path
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.i18n import set_language
from django_otp.plugins.otp_totp.models import TOTPDevice

from audit.models import EventKind
from portal.models import BorrowedPassword
from portal.site.events import record_of


class PasswordChange(SuccessMessageMixin, auth.PasswordChangeView):
    template_name = "portal/password.html"
    success_url = "/"
    success_message = _("Your password has been changed.")

    def _borrowed(self) -> Any:
        return BorrowedPassword.objects.filter(user=self.request.user.pk)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(**kwargs) | {"borrowed": self._borrowed().exists()}

    def form_valid(self, form: Any) -> HttpResponse:
        if form.cleaned_data["new_password1"] == form.cleaned_data["old_password"]:
            form.add_error("new_password1", gettext("The new password must differ from the old one."))
            return self.form_invalid(form)
        response = super().form_valid(form)
        self._borrowed().delete()
        record_of(self.request, EventKind.PASSWORD, self.request.user.get_username())
        return response


class CodeForm(forms.Form):
    code = forms.CharField(
        label=_("Code from the app"),
        max_length=10,
        widget=forms.TextInput({"inputmode": "numeric", "autocomplete": "one-time-code", "autofocus": True}),
    )


def _accepts(request: HttpRequest, form: CodeForm, device: TOTPDevice) -> bool:
    """The library refuses a code that was used, and doubles the wait after each wrong one."""
    if not form.is_valid():
        return False
    with transaction.atomic():
        device = TOTPDevice.objects.select_for_update().get(pk=device.pk)
        if accepted := device.verify_token(form.cleaned_data["code"].replace(" ", "")):
            device.confirmed = True
            device.save()
    if accepted:
        django_otp.login(request, device)
        request.session.cycle_key()
    else:
        form.add_error("code", gettext("The code is wrong, or was entered too soon after a wrong one."))
        record_of(request, EventKind.FAILED_SIGN_IN, request.user.get_username(), "TOTP")
    return accepted


def _onwards(request: HttpRequest) -> HttpResponse:
    url = request.GET.get("next", "")
    return HttpResponseRedirect(url if url_has_allowed_host_and_scheme(url, {request.get_host()}) else "/")


def second_factor(request: HttpRequest) -> HttpResponse:
    device = TOTPDevice.objects.filter(user=request.user, confirmed=True).first()
    form = CodeForm(request.POST if request.method == "POST" else None)
    if device is None:
        return set_up_second_factor(request)
    if _accepts(request, form, device):
        return _onwards(request)
    return render(request, "portal/second_factor.html", {"form": form})


def set_up_second_factor(request: HttpRequest) -> HttpResponse:
    devices = TOTPDevice.objects.filter(user=request.user).order_by("-confirmed", "pk")
    device = devices.first() or TOTPDevice.objects.create(user=request.user, name="app", confirmed=False)
    if device.confirmed:
        return render(request, "portal/second_factor.html", {"done": True})
    form = CodeForm(request.POST if request.method == "POST" else None)
    if _accepts(request, form, device):
        record_of(request, EventKind.SECOND_FACTOR, request.user.get_username())
        return _onwards(request)
    context = {
        "form": form,
        "picture": segno.make(device.config_url).svg_data_uri(scale=4, light="white"),
        "secret": b32encode(device.bin_key).decode(),
    }
    return render(request, "portal/second_factor.html", context)


def locked_out(request: HttpRequest, *args: Any) -> HttpResponse:
    """django-axes calls this in place of the login page after too many failures."""
    return render(request, "portal/locked_out.html", status=429)


urlpatterns = [
    path("login/", auth.LoginView.as_view(template_name="portal/login.html"), name="login"),
    path("logout/", auth.LogoutView.as_view(next_page="portal:login"), name="logout"),
    path("password/", PasswordChange.as_view(), name="password"),
    path("second-factor/", second_factor, name="second-factor"),
    path("second-factor/set-up/", set_up_second_factor, name="second-factor-set-up"),
    path("language/", set_language, name="language"),
]
