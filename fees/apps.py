from typing import Any

from django.apps import AppConfig
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


class FeesConfig(AppConfig):
    name = "fees"
    verbose_name = _("Fees")

    def ready(self) -> None:
        from valuation.signals import run_annulled

        run_annulled.connect(_bring_postings_back)


def _bring_postings_back(actor: Any, reason: str, **kwargs: Any) -> None:
    from fees.approval import bring_postings_back

    bring_postings_back(actor=actor, reason=reason, day=timezone.localdate())
