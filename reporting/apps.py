from typing import Any

from django.apps import AppConfig
from django.db import transaction
from django.utils.translation import gettext_lazy as _

# An approval waits for this many revisions; the rest are issued when they are next asked for.
REVISED_WITH_AN_APPROVAL = 200


class ReportingConfig(AppConfig):
    name = "reporting"
    verbose_name = _("Reporting")

    def ready(self) -> None:
        from valuation.signals import run_approved

        run_approved.connect(_revise_after_commit)


def _revise_after_commit(run: Any, **kwargs: Any) -> None:
    if run.approval.supersedes:
        from reporting.statements import revise_statements

        def revise() -> None:
            revise_statements(run=run, at_most=REVISED_WITH_AN_APPROVAL)

        transaction.on_commit(revise, robust=True)
