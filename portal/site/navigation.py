"""The side menu, and what every template knows about the person who is looking."""

from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from audit import roles
from portal.toolkit.links import url_of
from portal.toolkit.parameters import asking

DUTIES = {name: duty for name, duty in vars(roles).items() if isinstance(duty, frozenset)}


@dataclass(frozen=True, slots=True)
class Entry:
    url_name: str
    label: Any
    icon: str
    duty: roles.Duty = roles.READ


MENU: list[tuple[Any, list[Entry]]] = [
    (
        _("Valuation"),
        [
            Entry("portal:today", _("Today"), "sun"),
            Entry("portal:runs", _("Runs"), "play-circle"),
            Entry("portal:overrides", _("Overrides"), "pencil-square"),
            Entry("portal:restatements", _("Restatements"), "arrow-repeat"),
            Entry("portal:methodologies", _("Methodologies"), "diagram-3"),
        ],
    ),
    (
        _("Book"),
        [
            Entry("portal:accounts", _("Accounts"), "wallet2"),
            Entry("portal:clients", _("Clients"), "people"),
            Entry("portal:instruments", _("Instruments"), "graph-up"),
            Entry("portal:deals", _("REPO and loans"), "arrow-left-right"),
            Entry("portal:payments", _("Payments due"), "clock-history"),
        ],
    ),
    (
        _("Reporting"),
        [
            Entry("portal:statements", _("Statements"), "file-earmark-text"),
            Entry("portal:fees", _("Fees"), "percent"),
            Entry("portal:limits", _("Limits"), "speedometer2"),
            Entry("portal:intake-acts", _("Intake acts"), "box-arrow-in-down"),
        ],
    ),
    (
        _("Data"),
        [
            Entry("portal:uploads", _("Uploads"), "upload"),
            Entry("portal:reconciliations", _("Reconciliation"), "check2-square"),
            Entry("admin:index", _("Reference data"), "database"),
            Entry("portal:audit-log", _("Audit log"), "journal-text"),
        ],
    ),
    (
        _("System"),
        [
            Entry("portal:jobs", _("Jobs"), "hourglass-split"),
            Entry("portal:status", _("System status"), "activity"),
            Entry("portal:api-keys", _("API keys"), "key", roles.ADMINISTER),
            Entry("portal:guide", _("Guide, in Russian"), "info-circle"),
        ],
    ),
]
# What each list offers to add, by the list's name.
ADDITIONS: dict[str, list[tuple[Any, str]]] = {
    "portal:accounts": [(_("Add an account"), "portal:account-new")],
    "portal:clients": [(_("Add a client"), "portal:client-new")],
    "portal:instruments": [(_("Add an instrument"), "admin:marketdata_instrument_add")],
    "portal:deals": [
        (_("Add a REPO"), "admin:clients_repo_add"),
        (_("Add a loan"), "admin:clients_loan_add"),
    ],
    "portal:fees": [(_("Add a tariff"), "admin:fees_tariff_add")],
    "portal:limits": [(_("Add a limit"), "admin:structure_limit_add")],
}


def additions(request: HttpRequest) -> list[tuple[Any, str | None]]:
    """A form of the admin is told to come back to the list."""
    offered = ADDITIONS.get(request.resolver_match.view_name, []) if request.resolver_match else []
    if not offered or not roles.may(request.user, roles.EDIT_INPUTS):
        return []
    return [(label, asking(name, next=name.startswith("admin:") and request.path)) for label, name in offered]


def menu(request: HttpRequest) -> list[dict[str, Any]]:
    """The groups that the person may open. The current entry is the longest start of the path."""
    urls = {
        entry.url_name: url
        for _title, entries in MENU
        for entry in entries
        if roles.may(request.user, entry.duty) and (url := url_of(entry.url_name))
    }
    above = (
        url for url in urls.values() if request.path == url or (url != "/" and request.path.startswith(url))
    )
    current = max(above, key=len, default=None)
    groups = []
    for title, entries in MENU:
        shown = [
            {"entry": entry, "url": urls[entry.url_name], "current": urls[entry.url_name] == current}
            for entry in entries
            if entry.url_name in urls
        ]
        if shown:
            groups.append({"title": title, "items": shown})
    return groups


def frame(request: HttpRequest) -> dict[str, Any]:
    """A context processor. The values are callables, so a fragment pays only for what it uses."""
    if not hasattr(request, "user"):
        return {}
    return {
        "menu": lambda: menu(request),
        "additions": lambda: additions(request),
        "can": lambda: {name: roles.may(request.user, duty) for name, duty in DUTIES.items()},
        "my_roles": lambda: [role.label for role in roles.Role if role in roles.roles_of(request.user)],
    }
