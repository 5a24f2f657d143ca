"""Signing in and out, the password and the language."""

from typing import Any

from django.contrib.auth import views as auth
from django.contrib.messages.views import SuccessMessageMixin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils.translation import gettext_lazy as _
from django.views.i18n import set_language


class PasswordChange(SuccessMessageMixin, auth.PasswordChangeView):
    template_name = "portal/password.html"
    success_url = "/"
    success_message = _("Your password has been changed.")


def locked_out(request: HttpRequest, *args: Any) -> HttpResponse:
    """django-axes calls this in place of the login page after too many failures."""
    return render(request, "portal/locked_out.html", status=429)


urlpatterns = [
    path("login/", auth.LoginView.as_view(template_name="portal/login.html"), name="login"),
    path("logout/", auth.LogoutView.as_view(next_page="portal:login"), name="logout"),
    path("password/", PasswordChange.as_view(), name="password"),
    path("language/", set_language, name="language"),
]
