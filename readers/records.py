"""A record of another system's file: named texts, each checked as it is asked for."""

import datetime as dt
import re
from decimal import Decimal
from functools import lru_cache

from django.utils.translation import gettext

from intake.cells import BadCell
from intake.report import quoted

NUMBER = re.compile(r"[-+]?(?:[0-9]{1,20}(?:\.[0-9]{0,20})?|\.[0-9]{1,20})")


class Record(dict[str, str]):
    """`record[name]` is a text that must be there."""

    __slots__ = ()

    def __missing__(self, name: str) -> str:
        raise BadCell(gettext("The record has no %(name)s.") % {"name": name})

    def number(self, name: str) -> Decimal | None:
        if not (text := self.get(name)):
            return None
        if not NUMBER.fullmatch(text):
            raise BadCell(f"{name}: " + gettext("%(value)s is not a number.") % {"value": quoted(text)})
        return Decimal(text)

    def needed(self, name: str) -> Decimal:
        if (number := self.number(name)) is None:
            raise BadCell(gettext("The record has no %(name)s.") % {"name": name})
        return number

    def total(self, *names: str) -> Decimal | None:
        """Of those that are there."""
        total = None
        for name in names:
            if name in self and (number := self.number(name)) is not None:
                total = number if total is None else total + number
        return total

    def date(self, name: str) -> dt.date:
        try:
            return _date(self[name])
        except BadCell:
            raise
        except ValueError:
            cause = gettext("%(name)s: %(value)s is not a date.")
            raise BadCell(cause % {"name": name, "value": quoted(self[name])}) from None


_date = lru_cache(1024)(dt.date.fromisoformat)
