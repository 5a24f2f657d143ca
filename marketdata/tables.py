"""The files of market data that `load` takes."""

import re
from collections.abc import Iterator

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from intake.cells import (
    BadCell,
    Capitals,
    Cell,
    Code,
    Currency,
    Inn,
    Isin,
    Keyword,
    Parser,
    Raw,
    Several,
    Surroundings,
    as_text,
)
from intake.doubts import look_alike, usual_doubts
from intake.numbers import Number
from intake.references import Directory
from intake.report import quoted
from intake.schema import Column, Doubt, Table, reference_to
from intake.stage import Rule, Stage
from intake.voiding import Breach, refers_to_voided, still_in_use
from marketdata import doubts, models
from marketdata.models import Instrument, Party

INTEREST = Column("rate", Number(percent=True))


class Subject(Cell):
    """A party or, failing that, an instrument. `instrument:CODE` insists on the instrument."""

    def parser(self, around: Surroundings) -> Parser:
        parties, instruments = (
            Directory(reference_to(Party)),
            Directory(reference_to(Instrument, by_date=True)),
        )

        def parse(raw: Raw) -> tuple[int | None, int | None]:
            if party := parties.find(raw):
                return party, None
            if instrument := instruments.find(
                raw.removeprefix("instrument:") if isinstance(raw, str) else raw
            ):
                return None, instrument
            raise BadCell(gettext("Unknown party or instrument %(value)s.") % {"value": quoted(raw)})

        return parse

    def describe(self) -> str:
        return gettext("code of a party or an instrument")


class ListName(Cell):
    """In small letters, as a rules file writes it."""

    def parse(self, raw: Raw) -> str:
        name = "-".join(as_text(raw).lower().split())
        if len(name) > 40 or not re.match(models.LIST_NAME, name):
            raise BadCell(f"{quoted(raw)}: {models.BAD_LIST_NAME}")
        return name

    def describe(self) -> str:
        return gettext("name of a list")


LIST = Column("list", ListName(), russian="список, группа, класс, рейтинговая группа")
SUBJECT = Column("subject", Subject(), field="party instrument", required=True)
WEIGHTED_PRICE = Column("weighted_price", russian="средневзвешенная цена, средневзвешенная, WAPRICE")
_PARTY_TAKEN = _(
    "A party and an instrument have this code, and the party was taken. "
    "For the instrument, write instrument:CODE."
)
_ALSO_AN_INSTRUMENT = (
    "s.party_id IN (SELECT p.id FROM marketdata_party p JOIN marketdata_instrument i USING (code))"
)


def resolve_underlyings(stage: Stage) -> None:
    """A currency for a currency pair; otherwise an instrument, which may be further down the same load."""
    # New rows get their ids early, so that they can refer to each other.
    stage.execute(f"UPDATE {stage.name} SET id = {stage.next_id()} WHERE NOT stored")
    stage.execute(
        f"""UPDATE {stage.name} s SET underlying_id = NULL, underlying_currency = ''
        WHERE {stage.sets("underlying")}"""
    )
    named = stage.select(
        f"SELECT id, kind, underlying_text FROM {stage.name} WHERE underlying_text IS NOT NULL"
    )
    if not named:
        return
    instruments = Directory(reference_to(Instrument))
    for pk, code, isin in stage.select(f"SELECT id, code, isin FROM {stage.name}"):
        instruments.add(pk, code, isin)
    resolved, causes = [], {}
    for pk, kind, text in named:
        try:
            is_pair = kind == models.Kind.FX
            resolved.append(
                (pk, None, Currency().parse(text)) if is_pair else (pk, instruments.require(text), "")
            )
        except BadCell as fault:
            causes[pk] = str(fault)
    if resolved:
        stage.execute(
            f"""UPDATE {stage.name} s SET underlying_id = r.underlying, underlying_currency = r.currency
            FROM unnest(%s::bigint[], %s::bigint[], %s::text[]) r (id, underlying, currency)
            WHERE r.id = s.id""",
            [list(column) for column in zip(*resolved, strict=True)],
        )
    if causes:
        stage.refuse(Rule(f"s.id = ANY(ARRAY{list(causes)})", "underlying", causes.__getitem__))


def voided_guarantors(change_set: int) -> Iterator[Breach]:
    """Guarantors are a list of codes, which the check of foreign keys does not see."""
    for party in Party.objects.filter(void=True).exclude(change_set_id=change_set):
        for row in Instrument.objects.live().filter(
            change_set_id=change_set, guarantors__contains=[party.code]
        ):
            yield row, "guarantors", refers_to_voided(party)


def guarantors_in_use(change_set: int) -> Iterator[Breach]:
    for party in Party.objects.filter(void=True, change_set_id=change_set):
        if count := Instrument.objects.live().filter(guarantors__contains=[party.code]).count():
            yield party, "void", still_in_use(party, Instrument, count)


def settle_market_price_currency(stage: Stage) -> None:
    """The exchange gives a share's market price in roubles even on a dollar board.

    A file that corrects such a price and states the row's currency means that currency, as in any other row.
    The stored Market Price 2 was in the old currency too, and is dropped with it.
    """
    if not stage.matched:
        return
    corrected = f"""s.stored AND s.market_price_currency <> '' AND NOT {stage.given("market_price_currency")}
        AND s.market_price IS DISTINCT FROM (SELECT market_price FROM {stage.facts} f WHERE f.id = s.id)"""
    foreign = f"{corrected} AND s.market_price IS NOT NULL AND s.currency <> s.market_price_currency"
    stage.warn(
        f"{foreign} AND {stage.given('currency')}",
        "market_price",
        gettext(
            "The stored market price was in another currency than its row; this one is taken in the row's. "
            "If it is not, add the column market_price_currency."
        ),
    )
    stage.warn(
        f"{foreign} AND NOT {stage.given('currency')}",
        "market_price",
        gettext("This market price stays in its own stored currency, which is not the currency of its row."),
    )
    stage.execute(
        f"""UPDATE {stage.name} s SET market_price_currency = '',
            market_price_2 = CASE WHEN {stage.given("market_price_2")} THEN s.market_price_2 END
        WHERE {corrected} AND ({stage.given("currency")} OR s.market_price IS NULL)"""
    )


def _complete_quotes(stage: Stage) -> None:
    if stage.layout.split_adjusted:
        _undo_splits(stage)
    settle_market_price_currency(stage)


def _undo_splits(stage: Stage) -> None:
    """A series that runs past a split has its earlier prices in the new units.

    They are stored as they were.
    """
    splits = stage.select(
        f"""SELECT c.instrument_id, c.date, c.ratio / coalesce(c.per, 1), c.date <= series.last
        FROM (SELECT instrument_id, min(date) AS first, max(date) AS last FROM {stage.name} GROUP BY 1) series
        JOIN marketdata_conversion c ON c.instrument_id = series.instrument_id AND c.into_id = c.instrument_id
        WHERE NOT c.void AND c.date > series.first AND c.date <= current_date"""
    )
    prices = ("market_price", "last", "open", "close", "low", "high", "bid", "ask", "weighted_price")
    undone = ", ".join(
        f'"{p}" = CASE WHEN {stage.given(p)} THEN trim_scale("{p}" * %s) ELSE "{p}" END' for p in prices
    )
    for instrument, day, ratio, covered in splits:
        earlier = f"s.instrument_id = {instrument} AND s.date < '{day}'"
        if covered:
            stage.execute(f"UPDATE {stage.name} s SET {undone} WHERE {earlier}", [ratio] * len(prices))
        else:
            cause = gettext(
                "The series ends before the split of %(date)s, "
                "so it cannot be told whether it is adjusted for it. "
                "Download one that runs past that day."
            )
            stage.refuse(Rule(earlier, "date", cause % {"date": day}))


def _spun_off(stage: Stage) -> str:
    """A file with no `cost_share` column still corrects a stored spin-off, and does not add a conversion."""
    stored = f"""SELECT FROM {stage.facts} f
        WHERE (f.instrument_id, f.date, f.spun_off_id) = (s.instrument_id, s.date, s.into_id)"""
    return (
        f"CASE WHEN s.cost_share IS NOT NULL OR NOT {stage.sets('cost_share')} AND EXISTS ({stored}) "
        f"THEN s.into_id END"
    )


TABLES = [
    Table("venues", models.Venue, Column("code", Capitals(20)), "name", russian="площадки, биржи"),
    Table(
        "parties",
        Party,
        "code name",
        Column("inn", Inn()),
        russian="организации, эмитенты, контрагенты",
        doubts=[look_alike(Party)],
        verify=guarantors_in_use,
    ),
    Table(
        "instruments",
        Instrument,
        "code name kind currency",
        Column("isin", Isin()),
        "face issuer",
        Column("guarantors", Several(reference_to(Party, "code"))),
        "maturity features accrual",
        Column("underlying", Code(), field="underlying underlying_currency", deferred=True),
        "option_type strike multiplier",
        russian="инструменты, ценные бумаги, бумаги",
        doubts=doubts.INSTRUMENTS,
        complete=resolve_underlyings,
        verify=voided_guarantors,
    ),
    Table("listings", models.Listing, "instrument venue from to", russian="листинг, допуски к торгам"),
    Table(
        "coupons",
        models.Coupon,
        "instrument start end",
        INTEREST,
        "amount",
        russian="купоны, купонные периоды",
        doubts=doubts.COUPONS,
    ),
    Table(
        "faces",
        models.Face,
        "instrument date face",
        russian="номиналы, непогашенные номиналы, амортизация, график амортизации",
    ),
    Table(
        "events",
        models.Event,
        SUBJECT,
        Column(
            "kind",
            Keyword(models.EventKind.values, {"proceedings": "процедура банкротства, дело о банкротстве"}),
        ),
        "from to",
        russian="события, кредитные события",
        doubts=[Doubt("subject", f"s.kind = 'default' AND {_ALSO_AN_INSTRUMENT}", _PARTY_TAKEN)],
    ),
    Table(
        "offers",
        models.Offer,
        "instrument offeror from to price",
        russian="оферты",
        doubts=[doubts.bond_price("price")],
    ),
    Table(
        "conversions",
        models.Conversion,
        "instrument date into ratio",
        russian="конвертации, дробления",
        derived={"spun_off": _spun_off},
        verify=doubts.excess_cost_shares,
    ),
    Table(
        "aliases",
        models.Alias,
        "code from",
        Column("instrument", russian="новый код", unlike="code"),
        "to",
        russian="прежние коды, прежние тикеры, переименования",
    ),
    Table("calendar", models.CalendarDay, "date trading", russian="календарь, торговый календарь"),
    Table(
        "quotes",
        models.Quote,
        "date instrument venue",
        Column("board", Capitals(20)),
        "currency market_price last open close bid ask indicative nav settle margin margin_short accrued",
        "low high market_price_currency",
        WEIGHTED_PRICE,
        Column("market_price_2", russian="рыночная цена 2, MARKETPRICE2"),
        Column("turnover", russian="оборот, объём торгов в валюте"),
        Column("trade_count", russian="число сделок, количество сделок, сделок, NUMTRADES"),
        russian="котировки, цены",
        complete=_complete_quotes,
        doubts=doubts.QUOTES,
        omit="provisional",
    ),
    Table(
        "rates",
        models.Rate,
        "date currency nominal",
        Column("rate", russian="курс, курс ЦБ"),
        russian="курсы",
    ),
    Table(
        "cross_rates",
        models.CrossRate,
        "date currency",
        Column("dollars", russian="долларов за единицу, курс к доллару, кросс-курс"),
        russian="кросс-курсы",
        doubts=usual_doubts(models.CrossRate),
    ),
    Table(
        "negotiated",
        models.NegotiatedPrice,
        "date instrument venue",
        Column("board", Capitals(20)),
        "currency last open",
        WEIGHTED_PRICE,
        russian="адресные сделки, цены адресных сделок, цены РПС",
        doubts=[*usual_doubts(models.NegotiatedPrice), doubts.bond_price("last")],
    ),
    Table(
        "lists",
        models.Membership,
        LIST,
        SUBJECT,
        "from to",
        russian="списки, рейтинговые группы",
        doubts=[Doubt("subject", _ALSO_AN_INSTRUMENT, _PARTY_TAKEN)],
    ),
    Table(
        "spreads",
        models.Spread,
        LIST,
        "date",
        Column("spread", Number(percent=True), russian="спред, кредитный спред"),
        russian="спреды, кредитные спреды",
        doubts=doubts.SPREADS,
    ),
    Table("curves", models.Curve, russian="кривые, кривая, КБД", doubts=doubts.CURVES),
    Table(
        "appraisals",
        models.Appraisal,
        "instrument date price",
        Column("appraiser", russian="оценщик"),
        russian="отчёты оценщика, отчёты оценщиков",
        doubts=[*usual_doubts(models.Appraisal), doubts.bond_price("price")],
    ),
]
