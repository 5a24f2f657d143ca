"""A row's name, made of the values of its key."""

import datetime as dt

from django.utils.translation import get_language


def name_from(*parts: object) -> str:
    """Dates are written as the reader's language writes them, and empty parts are left out."""
    written = "{:%d.%m.%Y}" if (get_language() or "").startswith("ru") else "{}"
    return " ".join(written.format(p) if isinstance(p, dt.date) else str(p) for p in parts if p)
