from typing import Any

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class StructureConfig(AppConfig):
    name = "structure"
    verbose_name = _("Structure control")

    def ready(self) -> None:
        from valuation.signals import run_finishing, run_joined

        run_joined.connect(_join)
        run_finishing.connect(_conclude)


def _join(run: Any, **kwargs: Any) -> Any:
    from structure import control  # It brings in the engine, which most commands never need.

    return control.Tester(run).test_valued if control.applies_to(run) else None


def _conclude(run: Any, **kwargs: Any) -> None:
    from structure import control

    control.conclude(run)
