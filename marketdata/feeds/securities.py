"""Storing the exchange's replies: each security's evidence is brought up to date, and its facts follow."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import TypeAdapter

from audit.models import SourceFile
from intake.replies import Applied
from marketdata.feeds.bulk import Among, Values, upsert
from marketdata.feeds.evidence import GUESS, Evidence
from marketdata.feeds.identity import instrument_codes, secid_of_bond, under_own_codes
from marketdata.feeds.iss.reply import Reply
from marketdata.feeds.models import Dossier
from marketdata.feeds.quotes import store_quotes
from marketdata.feeds.tables import Key, Place, Shape, Table, Wanted
from marketdata.models import MOEX, Coupon, Face, Flag, FlagKind, Instrument, Kind, Listing, Offer, Party

Replies = Sequence[tuple[SourceFile, Reply]]
AS_JSON = TypeAdapter(Evidence)
OWN_TERMS = (
    *("name", "kind", "currency", "isin", "face", "maturity", "features"),
    *("underlying_currency", "option_type", "strike", "multiplier"),
)


@dataclass(slots=True)
class Security:
    """One of the exchange's securities while replies that name it are being stored."""

    secid: str
    place: Place
    evidence: Evidence
    # The dossier as it was stored, and the instrument's row once it is written.
    dossier: Values | None = None
    row: Values = field(default_factory=dict)
    # Where this load saw something about a particular date.
    places: dict[dt.date, Place] = field(default_factory=dict)

    def wants(self, day: dt.date, **values: Any) -> Wanted:
        return Wanted(self.places.get(day, self.place), values)


def store(replies: Replies) -> Applied:
    """Write the replies inside the open change set."""
    applied = Applied(
        warnings=[f"{file.name}: {text}." for file, reply in replies for text in reply.warnings]
    )
    replies = under_own_codes(replies)
    securities = _gather(replies)
    if not securities:
        return applied
    _store_instruments(securities, applied)
    _store_dossiers(securities)
    live = {s.secid: s for s in securities if s.row and not s.row["void"]}
    by_id = {security.row["id"]: security for security in live.values()}
    for store_facts in (_store_listings, _store_faces, _store_coupons, _store_offers, _store_flags):
        store_facts(by_id, applied)
    store_quotes(
        (
            (file.pk, live[figures.secid].row["id"], figures)
            for file, reply in replies
            for figures in reply.figures
            if figures.secid in live
        ),
        applied,
    )
    return applied


def _gather(replies: Replies) -> list[Security]:
    """Each security that the replies name, with their evidence added to what was known."""
    sightings = defaultdict(list)
    for file, reply in replies:
        for sighting in reply.sightings:
            secid = sighting.secid or secid_of_bond(file, sighting.evidence, replies)
            sightings[secid].append((Place(file.pk, sighting.row), sighting.evidence))
    dossiers = {row["secid"]: dict(row) for row in Dossier.objects.filter(Among("pk", sightings)).values()}
    securities = []
    for secid, seen in sorted(sightings.items()):
        dossier = dossiers.get(secid)
        known = AS_JSON.validate_python(dossier["evidence"]) if dossier else Evidence()
        fullest, _ = max(seen, key=lambda sighting: len(sighting[1].terms))
        security = Security(secid, fullest, known, dossier)
        for place, evidence in seen:
            known.absorb(evidence)
            periods = [*evidence.periods_due, *(period for _, period in evidence.periods_seen.values())]
            dates = [*evidence.faces_seen, *evidence.faces_due, *(period.start for period in periods)]
            dates += [offer.first_day for offer in evidence.buybacks or []]
            dates += [evidence.first_quoted] if evidence.first_quoted else []
            security.places |= dict.fromkeys(dates, place)
        known.compact()
        securities.append(security)
    return securities


def _store_instruments(securities: list[Security], applied: Applied) -> None:
    linked = {
        s.secid: s.dossier["instrument_id"] for s in securities if s.dossier and s.dossier["instrument_id"]
    }
    codes = instrument_codes(
        {s.secid: s.evidence.term("isin") or "" for s in securities}, linked, applied.warnings
    )
    table = Table(
        Shape("instruments", in_currency=("face",)),
        Instrument.objects.filter(Among("code", codes.values())),
    )
    named = {(codes[s.secid],): s for s in securities if s.secid in codes}
    issuers = _store_issuers(
        [
            s
            for key, s in named.items()
            if key not in table.edits or "issuer_id" not in table.edits[key].fields
        ],
        applied,
    )
    # Options come second, since they refer to instruments that may be new.
    for options in (False, True):
        batch = {key: s for key, s in named.items() if (s.evidence.term("kind") == Kind.OPTION) == options}
        underlyings = _instruments_of({s.evidence.term("underlying") for s in batch.values()} - {None}, codes)
        wanted = {}
        for key, security in batch.items():
            values = _terms(security, table)
            if key in table.edits and security.evidence.terms["kind"][0] <= GUESS:
                del values["kind"]  # A guess is nothing to hold against a person's word.
            for name, ids in (("issuer", issuers), ("underlying", underlyings)):
                if security.evidence.term(name) in ids:
                    values[f"{name}_id"] = ids[security.evidence.term(name)]
            wanted[key] = Wanted(security.place, values)
        table.write(wanted, applied)
    for key, security in named.items():
        security.row = table.stored[key]


def _terms(security: Security, table: Table) -> Values:
    evidence = security.evidence
    values = {
        name: table.fields[name].to_python(evidence.term(name))
        for name in OWN_TERMS
        if name in evidence.terms
    }
    if faces := evidence.faces():
        values["face"] = faces[0][1]
    if values["kind"] == Kind.BOND:
        values["accrual"] = evidence.accrual(security.secid)
    return values


def _instruments_of(secids: set[str], codes: dict[str, str]) -> dict[str, int]:
    by_code = {codes.get(secid, secid): secid for secid in secids}
    return {
        by_code[code]: pk
        for code, pk in Instrument.objects.filter(code__in=by_code).values_list("code", "pk")
    }


def _store_issuers(securities: list[Security], applied: Applied) -> dict[str, int]:
    """Parties by code. One is created when it is first named."""
    named = {
        (s.evidence.term("issuer"),): Wanted(s.place, {"name": s.evidence.term("issuer_name")})
        for s in securities
        if s.evidence.term("issuer")
    }
    table = Table(Shape("parties"), Party.objects.filter(code__in=[code for (code,) in named]))
    table.write({key: party for key, party in named.items() if key not in table.stored}, applied)
    return {code: row["id"] for (code,), row in table.stored.items()}


def _store_dossiers(securities: list[Security]) -> None:
    changed = []
    for security in securities:
        evidence = AS_JSON.dump_python(security.evidence, mode="json", exclude_defaults=True)
        dossier = {"secid": security.secid, "instrument_id": security.row.get("id"), "evidence": evidence}
        if dossier != security.dossier:
            changed.append(dossier)
    upsert(Dossier, changed)


def _replace(table: Table, wanted: dict[Key, Wanted], by_id: dict[int, Security], applied: Applied) -> None:
    table.withdraw_rest(wanted, {pk: security.place for pk, security in by_id.items()}, applied)
    table.write(wanted, applied)


def _store_listings(by_id: dict[int, Security], applied: Applied) -> None:
    """From the earliest date quoted. The date is in the key, so an earlier one voids the row before."""
    table = Table(Shape("listings"), Listing.objects.filter(Among("instrument", by_id), venue__code=MOEX))
    theirs = defaultdict(list)
    for key in table.edits:
        theirs[key[0]].append(key)
    wanted: dict[Key, Wanted] = {}
    moved = {}
    for pk, security in by_id.items():
        first, last = security.evidence.first_quoted, None
        if first is None:
            continue
        if pk in theirs:
            # A person who made or voided a listing has taken them over. One that a person only
            # closed still lacks the days that older history reveals.
            begins = min(key[2] for key in theirs[pk])
            if first >= begins or any(table.edits[k].created or table.stored[k]["void"] for k in theirs[pk]):
                continue
            last = begins - dt.timedelta(days=1)
        wanted[pk, MOEX, first] = moved[pk] = security.wants(first, last_day=last)
    table.withdraw_rest(wanted, {pk: listing.place for pk, listing in moved.items()}, applied)
    table.write(wanted, applied)


def _store_faces(by_id: dict[int, Security], applied: Applied) -> None:
    """The instrument has the earliest face known; only changes get rows."""
    wanted: dict[Key, Wanted] = {
        (pk, day): security.wants(day, face=face)
        for pk, security in by_id.items()
        if security.row["currency"] == security.evidence.term("currency")
        for day, face in security.evidence.faces()[1:]
    }
    _replace(Table(Shape("faces"), Face.objects.filter(Among("instrument", by_id))), wanted, by_id, applied)


def _store_coupons(by_id: dict[int, Security], applied: Applied) -> None:
    table = Table(
        Shape("coupons", together=("rate", "amount")), Coupon.objects.filter(Among("instrument", by_id))
    )
    theirs = defaultdict(list)
    for key in table.edits:
        if not table.stored[key]["void"]:
            theirs[key[0]].append((key[1], table.stored[key]["end"]))
    wanted: dict[Key, Wanted] = {
        (pk, period.start): security.wants(
            period.start, end=period.end, rate=period.rate, amount=period.amount
        )
        for pk, security in by_id.items()
        for period in security.evidence.periods()
        if not any(start != period.start and period.overlaps(start, end) for start, end in theirs[pk])
    }
    _replace(table, wanted, by_id, applied)


def _store_offers(by_id: dict[int, Security], applied: Applied) -> None:
    """The offeror is the bond's issuer, so that a bankruptcy recorded on it also ends its offers."""
    table = Table(Shape("offers"), Offer.objects.filter(Among("instrument", by_id)))
    theirs = {(pk, first_day) for pk, _, first_day in table.edits}
    wanted: dict[Key, Wanted] = {
        (pk, security.row["issuer_id"], first_day): security.wants(first_day, last_day=last_day, price=price)
        for pk, security in by_id.items()
        for first_day, last_day, price in security.evidence.buybacks or []
        if security.row["issuer_id"]
    }
    # An offer that a person has dealt with does not come back under another offeror.
    wanted = {
        key: offer for key, offer in wanted.items() if key in table.edits or (key[0], key[2]) not in theirs
    }
    _replace(table, wanted, by_id, applied)


def _store_flags(by_id: dict[int, Security], applied: Applied) -> None:
    wanted: dict[Key, Wanted] = {}
    for pk, security in by_id.items():
        for kind in security.evidence.term("flags") or ():
            wanted[pk, kind, None] = Wanted(security.place, {})
        for first_day, last_day, face in security.evidence.faces_contradicted():
            wanted[pk, FlagKind.FACE.value, first_day] = security.wants(
                first_day, last_day=last_day, figure=face
            )
    kinds = (FlagKind.DEFAULT, FlagKind.TECHNICAL_DEFAULT, FlagKind.FACE)
    table = Table(Shape("flags"), Flag.objects.filter(Among("instrument", by_id), kind__in=kinds))
    _replace(table, wanted, by_id, applied)
