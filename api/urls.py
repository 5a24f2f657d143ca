import datetime as dt

from django.urls import include, path, re_path, register_converter
from django.urls.converters import StringConverter
from django.views.generic import TemplateView

from api import views
from api.schema import SchemaView
from reporting.models import Format


class DateConverter:
    regex = "[0-9]{4}-[0-9]{2}-[0-9]{2}"
    to_python = staticmethod(dt.date.fromisoformat)
    to_url = staticmethod(str)


class SuffixConverter(StringConverter):
    regex = "|".join(Format.values)


register_converter(DateConverter, "iso_date")
register_converter(SuffixConverter, "suffix")

ACCOUNT = "accounts/<path:account>/"
STATEMENT = f"{ACCOUNT}statements/<iso_date:date>"
REVISION = f"{STATEMENT}/revisions/<int:revision>"

# An account's code may hold slashes, so the account's own route comes after those beneath it.
version_1 = [
    path("accounts/", views.AccountsView.as_view(), name="accounts"),
    path(f"{ACCOUNT}valuations/", views.ValuationsView.as_view(), name="valuations"),
    path(
        f"{ACCOUNT}valuations/<iso_date:date>/lines/<int:position>/",
        views.ExplanationView.as_view(),
        name="explanation",
    ),
    path(f"{ACCOUNT}results/<iso_date:date>/", views.ResultView.as_view(), name="result"),
    path(f"{ACCOUNT}statements/", views.StatementsView.as_view(), name="statements"),
    path(f"{STATEMENT}/", views.StatementView.as_view(), name="statement"),
    path(f"{STATEMENT}.<suffix:suffix>", views.StatementFileView.as_view(), name="statement-file"),
    path(f"{STATEMENT}/revisions/", views.RevisionsView.as_view(), name="revisions"),
    path(f"{REVISION}/", views.RevisionView.as_view(), name="revision"),
    path(f"{REVISION}.<suffix:suffix>", views.RevisionFileView.as_view(), name="revision-file"),
    path(ACCOUNT, views.AccountView.as_view(), name="account"),
    re_path("", views.UnknownView.as_view()),
]

app_name = "api"
urlpatterns = [
    path("v1/", include(version_1)),
    path("schema/", SchemaView.as_view(), name="schema"),
    path("docs/", TemplateView.as_view(template_name="api/docs.html"), name="docs"),
]
