"""What the codes in other systems' files mean to us. Those that mean nothing are refused together."""

import datetime as dt
from collections import defaultdict
from functools import cached_property
from typing import Any, NamedTuple

from django.utils.translation import gettext

from clients.models import Account
from intake.extraction import Extraction
from intake.report import Report, quoted
from marketdata.models import Alias, Instrument
from readers.models import ClientCode

LISTED = 200


class Known(NamedTuple):
    id: int
    code: str
    kind: str
    currency: str
    isin: str
    face: Any
    multiplier: Any
    underlying_currency: str


class Names:
    """One for all the files of a load."""

    def __init__(self) -> None:
        self.unknown_clients: dict[str, tuple[str, int]] = {}  # With where each was first met.
        self.unknown_instruments: dict[str, tuple[str, int]] = {}
        self.accounts = set(Account.objects.live().values_list("code", flat=True))
        self._spans: dict[str, list[Any]] = defaultdict(list)
        codes = ClientCode.objects.live().order_by("-first_day")
        for code, *span in codes.values_list("code", "first_day", "last_day", "account__code"):
            self._spans[code].append(span)

    @staticmethod
    def of(extraction: Extraction) -> "Names":
        if Names not in extraction.shared:
            extraction.shared[Names] = Names()
        return extraction.shared[Names]

    def meant_by(self, code: str, day: dt.date) -> str | None:
        """An account's code, "" for the broker's own, or None. One not in the table may be an account's."""
        if code in self._spans:
            covering = (
                account or "" for first, last, account in self._spans[code] if first <= day <= (last or day)
            )
            return next(covering, None)
        if code in self.accounts:
            return code
        first, _, second = code.partition("/")  # QUIK may write a code twice.
        return self.meant_by(first, day) if first == second != "" else None

    def holder(self, code: str, day: dt.date) -> str:
        """For a balance: a code that we do not know stays as it is, to show as a break."""
        return code if (account := self.meant_by(code, day)) is None else account

    def account(self, extraction: Extraction, code: str | None, day: dt.date) -> str | None:
        """None if the record is to be left out, which has then been reported."""
        if not code:
            extraction.warn(gettext("A record with no client code was left out: it may be the broker's own."))
        elif account := self.meant_by(code, day):
            return account
        elif account is None:
            self.unknown_clients.setdefault(code, (extraction.file.name, extraction.line))
        else:
            cause = gettext("A record of %(code)s was left out: the client codes give it no account.")
            extraction.warn(cause % {"code": quoted(code)})
        return None

    @cached_property
    def _instruments(self) -> dict[str, Known]:
        found = list(map(Known._make, Instrument.objects.live().values_list(*Known._fields)))
        by_isin = defaultdict(list)
        for each in found:
            by_isin[each.isin].append(each)
        sole = {isin: same[0] for isin, same in by_isin.items() if isin and len(same) == 1}
        return sole | {each.code: each for each in found}

    @cached_property
    def _aliases(self) -> dict[str, list[Any]]:
        found = defaultdict(list)
        aliases = Alias.objects.live().order_by("-first_day")
        for code, *span in aliases.values_list("code", "first_day", "last_day", "instrument__code"):
            found[code].append(span)
        return dict(found)

    def find(self, code: str, day: dt.date, isin: str | None = None) -> Known | None:
        for first, last, meant in self._aliases.get(code, ()):
            if first <= day <= (last or day):
                return self._instruments.get(meant)
        return self._instruments.get(code) or self._instruments.get(isin or "")

    def instrument(
        self, extraction: Extraction, code: str, day: dt.date, isin: str | None = None
    ) -> Known | None:
        """As `find`, but one that is not on file refuses the load."""
        if (found := self.find(code, day, isin)) is None:
            self.unknown_instruments.setdefault(code, (extraction.file.name, extraction.line))
        return found

    def finish(self, report: Report) -> None:
        clients = gettext(
            "Unknown client codes: %(codes)s. Add each under Reference data → Client codes, "
            "or load a table of client codes with the columns code, from and account."
        )
        instruments = gettext("Unknown instruments: %(codes)s. Add them, or load a table of instruments.")
        for cause, unknown in ((clients, self.unknown_clients), (instruments, self.unknown_instruments)):
            if unknown:
                codes = ", ".join(map(quoted, sorted(unknown)[:LISTED]))
                if len(unknown) > LISTED:
                    codes += " " + gettext("and %(count)s more") % {"count": len(unknown) - LISTED}
                report.refuse(cause % {"codes": codes}, *next(iter(unknown.values())))
