"""The back office's guide. It is written in Russian alone, since that is what its readers read."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils.translation import gettext

from audit.roles import READ
from portal.toolkit.access import needs


@needs(READ)
def guide(request: HttpRequest) -> HttpResponse:
    return render(request, "portal/guide/guide.html", {"title": gettext("Guide, in Russian")})


urlpatterns = [path("guide/", guide, name="guide")]
