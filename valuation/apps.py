from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

# A load waits for this many accounts to be revalued; past that, the scheduler or `affected` goes on.
ASSESSED_WITH_A_LOAD = 20_000


class ValuationConfig(AppConfig):
    name = "valuation"
    verbose_name = _("Valuation")

    def ready(self) -> None:
        from intake.signals import loaded
        from valuation.inputs.forgetting import install_triggers

        loaded.connect(_name_affected_dates)
        post_migrate.connect(install_triggers, sender=self)


def _name_affected_dates(report: Any, **kwargs: Any) -> None:
    from valuation.models import Discrepancy, ImpactCheck

    if not ImpactCheck.objects.exists():
        return
    from valuation.impact import affected_text, assess

    if not assess(at_most=ASSESSED_WITH_A_LOAD):
        report.warn(gettext("This may affect approved valuations; the check for that is still under way."))
    if said := affected_text(Discrepancy.objects.filter(pin__gte=report.change_set)):
        report.warn(said)
