"""Cells that name a stored row by its code."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.utils import timezone
from django.utils.translation import gettext

from audit.models import Fact
from intake.cells import BadCell, Cell, Code, Parser, Raw, Surroundings, as_text
from intake.report import quoted

ISIN = re.compile(r"\b[A-Z]{2}[A-Z0-9]{9}[0-9]\b")


@dataclass(frozen=True)
class Reference(Cell):
    """Gives the row's `target` field. With `also`, that field names a row too, and letter case is free.

    A voided row is found like any other: only the end of a load shows whether it may be referred to.
    """

    model: type[Fact]
    target: str = "id"
    also: str = ""
    # The model that says which row a code meant over a span. With `by_date`, such a code is marked by a
    # negative number, for `intake.aliases` to resolve by its row's date; otherwise it resolves as of today.
    aliases: str = ""
    by_date: bool = False

    def parser(self, around: Surroundings) -> Parser:
        return Directory(self).require

    def describe(self) -> str:
        return gettext("code of a stored row: %(kind)s") % {"kind": self.model._meta.verbose_name}


class Directory:
    """The rows that a reference may name, read beforehand: no query can run during a COPY."""

    def __init__(self, reference: Reference) -> None:
        self.reference = reference
        rows = reference.model.objects.order_by()
        self.by_code: dict[Raw, Any] = dict(rows.values_list("code", reference.target))
        self.by_other_name = defaultdict[str, set[str]](set)
        if reference.also:
            for target, code, other in rows.live().values_list(reference.target, "code", reference.also):
                self.add(target, code, other)
        self.former: dict[Raw, Any] = {}
        aliases = (
            apps.get_model(reference.aliases).objects.live().order_by("first_day")
            if reference.aliases
            else ()
        )
        today = timezone.localdate()
        for alias in aliases:
            if reference.by_date or alias.first_day <= today <= (alias.last_day or today):
                self.former[alias.code.casefold()] = -alias.pk if reference.by_date else alias.instrument_id

    def add(self, target: Any, code: str, other: str) -> None:
        self.by_code[code] = target
        for name in (code, other):
            self.by_other_name[name.casefold()].add(code)

    def find(self, raw: Raw) -> Any:
        if self.former and (meant := self.former.get(as_text(raw).casefold())):
            return meant
        if raw in self.by_code:
            return self.by_code[raw]
        name = Code(500).parse(raw.replace("\n", " ") if isinstance(raw, str) else raw)
        if name in self.by_code:
            return self.by_code[name]
        if name.casefold() not in self.by_other_name and self.reference.also == "isin":
            # Brokers' reports put the name, the registration number and the ISIN in one cell.
            name = isins.pop() if len(isins := set(ISIN.findall(name))) == 1 else name
        codes = sorted(self.by_other_name.get(name.casefold(), ()))
        if len(codes) > 1:
            raise BadCell(
                gettext("%(value)s is ambiguous: it fits %(codes)s. Write the code.")
                % {"value": quoted(name), "codes": ", ".join(codes)}
            )
        return self.by_code[codes[0]] if codes else None

    def require(self, raw: Raw) -> Any:
        if (found := self.find(raw)) is None:
            details = {"kind": self.reference.model._meta.verbose_name, "value": quoted(as_text(raw))}
            raise BadCell(gettext("Unknown %(kind)s %(value)s.") % details)
        return found
