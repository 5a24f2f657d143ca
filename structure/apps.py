from typing import Any

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class StructureConfig(AppConfig):
    name = "structure"
    verbose_name = _("Structure control")

    def ready(self) -> None:
        from valuation.signals import run_finishing

        run_finishing.connect(_control)


def _control(run: Any, **kwargs: Any) -> None:
    from structure.control import control  # It brings in the engine, which most commands never need.

    control(run)
