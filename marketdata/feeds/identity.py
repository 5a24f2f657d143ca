"""Which instrument each of the exchange's codes stands for."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from django.utils.translation import gettext

from audit.errors import Refused
from audit.models import SourceFile
from marketdata.feeds.bulk import Among
from marketdata.feeds.documents import listed
from marketdata.feeds.edits import edits_of
from marketdata.feeds.evidence import Evidence
from marketdata.feeds.iss.reply import Reply
from marketdata.feeds.models import Dossier
from marketdata.models import Alias, Instrument


class Candidate(NamedTuple):
    id: int
    code: str
    isin: str
    void: bool
    dossier: str | None  # The SECID that it already stands for.


class FormerCodes:
    """The aliases that people have entered, as the exchange's codes."""

    def __init__(self) -> None:
        self._spans = defaultdict(list)
        self._current: dict[int, str] = {}
        columns = ("code", "first_day", "last_day", "instrument", "instrument__code", "instrument__dossier")
        for code, first, last, pk, own, secid in (
            Alias.objects.live().order_by("-first_day").values_list(*columns)
        ):
            self._spans[code].append((first, last or dt.date.max, secid or own))
            if last is None:
                self._current.setdefault(pk, code)

    def __bool__(self) -> bool:
        return bool(self._spans)

    def __contains__(self, secid: str) -> bool:
        return secid in self._spans

    def meant(self, secid: str, day: dt.date | None) -> str:
        """The code under which we keep what this one meant on the day, or means now."""
        spans = self._spans.get(secid, ())
        return next((own for first, last, own in spans if first <= (day or dt.date.max) <= last), secid)

    def current(self, instrument: int) -> str | None:
        return self._current.get(instrument)


def under_own_codes(replies: Sequence[tuple[SourceFile, Reply]]) -> Sequence[tuple[SourceFile, Reply]]:
    """A row resolves its code by its own date, as a table's row does."""
    if not (codes := FormerCodes()):
        return replies
    resolved = []
    for file, reply in replies:
        dates = {(each.secid, each.row): each.date for each in reversed(reply.figures)}
        sightings = [
            s._replace(secid=codes.meant(s.secid, dates.get((s.secid, s.row)))) for s in reply.sightings
        ]
        figures = [f._replace(secid=codes.meant(f.secid, dates[f.secid, f.row])) for f in reply.figures]
        resolved.append((file, replace(reply, sightings=sightings, figures=figures)))
    return resolved


def secids_of(instruments: Sequence[Instrument]) -> dict[int, str]:
    """The code by which the exchange knows each now."""
    linked = dict(
        Dossier.objects.filter(Among("instrument", [i.pk for i in instruments])).values_list(
            "instrument", "secid"
        )
    )
    former = FormerCodes()
    return {each.pk: former.current(each.pk) or linked.get(each.pk, each.code) for each in instruments}


def instruments_of(secids: Collection[str]) -> dict[str, Instrument]:
    """Those that we have. One that stands for another of the exchange's codes is not this one's."""
    live = Instrument.objects.live()
    found = {each.code: each for each in live.filter(code__in=secids, dossier=None)}
    return found | {
        each.dossier.secid: each for each in live.filter(dossier__in=secids).select_related("dossier")
    }


def secid_of_bond(source: SourceFile, bond: Evidence, replies: Sequence[tuple[SourceFile, Reply]]) -> str:
    """For a schedule that has only the ISIN, which is the code of every bond but an OFZ."""
    isin = bond.term("isin")
    for _, reply in replies:
        for sighting in reply.sightings:
            if sighting.secid and sighting.evidence.term("isin") == isin:
                return sighting.secid
    if known := Dossier.objects.filter(instrument__isin=isin).order_by("secid").first():
        return known.secid
    if bond.term("name").startswith("ОФЗ"):
        raise Refused(
            gettext(
                "%(file)s: the schedule names the OFZ only by its ISIN, %(isin)s. "
                "Load its description or a snapshot with it."
            )
            % {"file": source.name, "isin": isin}
        )
    return isin


def instrument_codes(
    isins: Mapping[str, str], linked: Mapping[str, int], warnings: list[str]
) -> dict[str, str]:
    """The code of our instrument for each SECID: itself, or the code that a person gave the same ISIN.

    A SECID is left out where a person uses that code for a security with another ISIN.
    """
    instruments = Instrument.objects.values_list(*Candidate._fields)
    named = instruments.filter(Among("pk", linked.values())).union(
        instruments.filter(Among("code", isins)),
        instruments.filter(Among("isin", filter(None, isins.values()))),
    )
    rows = [Candidate(*row) for row in named]
    by_id, by_code = {row.id: row for row in rows}, {row.code: row for row in rows}
    unclaimed = [row.id for row in rows if row.dossier is None]
    by_people = {pk for pk, edit in edits_of(Instrument, unclaimed, ["code"]).items() if edit.created}
    twins = defaultdict(list)
    for row in rows:
        if row.id in by_people and row.isin and not row.void and row.code not in isins:
            twins[row.isin].append(row)

    codes, clashes, doubles = {}, [], []
    for secid, isin in sorted(isins.items()):
        own = by_id[linked[secid]] if secid in linked else by_code.get(secid)
        taken = own is not None and (
            own.dossier not in (None, secid) or (own.id in by_people and isin and own.isin not in ("", isin))
        )
        if len(twins[isin]) == 1 and (own is None or own.void or taken):
            codes[secid] = twins.pop(isin)[0].code
        elif taken:
            clashes.append(secid)
        else:
            codes[secid] = own.code if own else secid
            doubles += [f"{codes[secid]} = {twin.code}" for twin in twins[isin]]
    if clashes:
        warnings.append(
            gettext("Not loaded, since the code belongs to an instrument with another ISIN: %(codes)s.")
            % {"codes": listed(clashes)}
        )
    if doubles:
        warnings.append(
            gettext(
                "One ISIN has two instruments: %(codes)s. Quotes go to the first; "
                "void it, and they will go to the second."
            )
            % {"codes": listed(doubles)}
        )
    return codes
