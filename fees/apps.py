from typing import Any

from django.apps import AppConfig
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


class FeesConfig(AppConfig):
    name = "fees"
    verbose_name = _("Fees")

    def ready(self) -> None:
        from valuation.signals import assessing, run_annulled, run_approved, run_starting

        run_annulled.connect(_bring_postings_back)
        run_starting.connect(_accrue)
        run_approved.connect(_accrue_after_approval)
        assessing.connect(_accrue_after_tariffs)


def _accrue(day: Any, actor: Any, what_if: Any, **kwargs: Any) -> None:
    from fees import accrual  # It brings in the engine, which most commands never need.

    accrual.record(day=day, actor=actor, what_if=what_if)


def _accrue_after_approval(run: Any, **kwargs: Any) -> None:
    from fees import accrual

    accrual.after_approval(run)


def _accrue_after_tariffs(**kwargs: Any) -> None:
    from fees import accrual

    accrual.after_tariffs()


def _bring_postings_back(actor: Any, reason: str, **kwargs: Any) -> None:
    from fees.approval import bring_postings_back

    bring_postings_back(actor=actor, reason=reason, day=timezone.localdate())
