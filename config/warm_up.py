"""What every worker needs, done once before gunicorn forks, so that no request waits for it."""

import datetime as dt
import gc
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.template.loader import get_template
from django.urls import reverse
from django.utils import translation

from marketdata.calendar import TradingCalendar
from valuation.engine.explanation import Basis, Detail
from valuation.engine.rules_file import parse_rules
from valuation.runs.writing import codec

# A page makes tens of thousands of objects that die with it; Python would stop to look after every 700.
OBJECTS_BETWEEN_COLLECTIONS = 50_000


def warm_up() -> None:
    """It must not touch the database: forked workers would share the connection."""
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            reverse("portal:today")
            reverse("admin:index")
    templates = settings.TEMPLATES_DIR
    for file in templates.glob("portal/**/*.html"):
        get_template(file.relative_to(templates).as_posix())
    TradingCalendar({}).is_trading(dt.date.min)
    for file in Path(apps.get_app_config("valuation").path, "rules").glob("*.yaml"):
        parse_rules(file.read_text(encoding="utf-8"))
    for record in (Basis, Detail):
        codec(record)
    # All this lives as long as the process, and a full collection would spend a page's time walking it.
    gc.collect()
    gc.freeze()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
