"""The invented issuers and their instruments. Between them they reach every step of every methodology."""

import datetime as dt
from dataclasses import dataclass, field
from decimal import Decimal
from enum import Enum, auto
from typing import Any

from demo.book.timeline import DAY, Timeline

PARTIES = {
    "KAZNA": "Казначейство Тридевятого царства",
    "TRIDEV": "ПАО «Тридевятый банк»",
    "LUKOMOR": "ПАО «Лукоморье Нефть»",
    "GORYNYCH": "ПАО «Горыныч Энерго»",
    "KOVER": "ПАО «Авиалинии Ковёр-самолёт»",
    "SKATERT": "ПАО «Скатерть-самобранка»",
    "MEDGORA": "ПАО «ГМК Медная гора»",
    "KLADENETS": "ПАО «Кладенец Сталь»",
    "BLUDCE": "ПАО «Блюдечко Телеком»",
    "SKOROHOD": "ПАО «Сапоги-скороходы»",
    "ZHIVODA": "ПАО «Живая вода Фарм»",
    "RYABA": "ПАО «Ряба Золото»",
    "REPKA": "ПАО «Агрохолдинг Репка»",
    "TEREMOK": "ПАО «Терем-теремок Девелопмент»",
    "BUYAN": "ПАО «Порт Буян»",
    "KISEL": "ПАО «Кисельные берега»",
    "SONNOE": "ПАО «Сонное царство»",
    "IZBUSHKA": "АО «Избушка на курьих ножках»",
    "EMELYA": "АО «Емеля Моторс»",
    "KORYTO": "ООО «Разбитое корыто»",
    "KOSCHEI": "ООО «Кощей Финанс»",
    "SADKO": "ООО «УК Садко»",
    "OZ": "Emerald City Robotics Inc.",
    "LILLIPUT": "Lilliput Microdevices Inc.",
    "CAMELOT": "Camelot Round Tables plc",
    "BREMEN": "Bremer Stadtmusikanten AG",
}


class Quoting(Enum):
    """Where and how often an instrument gets a price."""

    MOEX = auto()
    MOEX_AND_SPB = auto()
    SPB = auto()
    THIN = auto()  # A trade now and then; bids and offers in between.
    DORMANT = auto()  # Listed, and never quoted.
    BOARD = auto()
    NAV = auto()
    NSD = auto()
    MID_MONTH = auto()  # An indicative price that never falls at a month's end.
    ABROAD = auto()
    SPOT = auto()
    DERIVATIVE = auto()
    NEVER = auto()


@dataclass(frozen=True, slots=True)
class Coupons:
    rate: Decimal
    days: int
    floating: bool = False


@dataclass(frozen=True, slots=True)
class Security:
    code: str
    name: str
    kind: str
    issuer: str
    level: Decimal  # Its price at the opening.
    quoting: Quoting
    currency: str = "RUB"
    face: Decimal | None = None
    lot: int = 1
    venue: str = "MOEX"
    maturity: dt.date | None = None
    coupons: Coupons | None = None
    accrual: str = ""
    columns: dict[str, Any] = field(default_factory=dict)  # The rest of its row.


def securities(timeline: Timeline) -> dict[str, Security]:
    every = [*_shares(), *_bonds(timeline), *_funds(), *_spot(), *_derivatives(timeline)]
    every.append(_share("IZBA-T", "IZBUSHKA", "280", Quoting.NEVER, name="Избушка Транспорт, ао"))
    expired = {"underlying": "TRDV", "option_type": "call", "strike": 400, "multiplier": 10}
    name, last_day = "Колл 400 на акции Тридевятого банка", timeline.part_way(50)
    every.append(
        Security(
            "TRDV-C400",
            name,
            "option",
            "",
            Decimal("1.20"),
            Quoting.DERIVATIVE,
            maturity=last_day,
            columns=expired,
        )
    )
    return {security.code: security for security in every}


def _share(code: str, issuer: str, level: str, quoting: Quoting = Quoting.MOEX, **terms: Any) -> Security:
    name = PARTIES[issuer].partition("«")[2].rstrip("»")
    name = terms.pop("name", f"{name}, ао" if name else PARTIES[issuer])
    return Security(code, name, "share", issuer, Decimal(level), quoting, face=Decimal(1), **terms)


def _shares() -> list[Security]:
    return [
        _share("TRDV", "TRIDEV", "291.40", Quoting.MOEX_AND_SPB, lot=10),
        _share("TRDVP", "TRIDEV", "274.15", lot=10, name="Тридевятый банк, ап"),
        _share("LKMR", "LUKOMOR", "6480", Quoting.MOEX_AND_SPB),
        _share("GRNC", "GORYNYCH", "128.62", lot=10),
        _share("KOVR", "KOVER", "57.34", lot=10),
        _share("SKAT", "SKATERT", "3215"),
        _share("MDGR", "MEDGORA", "14260"),
        _share("KLAD", "KLADENETS", "1094"),
        _share("BLDC", "BLUDCE", "212.80", lot=10),
        _share("SAPG", "SKOROHOD", "4105"),
        _share("ZHIV", "ZHIVODA", "742.50"),
        _share("RYAB", "RYABA", "11830"),
        _share("REPK", "REPKA", "186.24", lot=10),
        _share("TERM", "TEREMOK", "518.60"),
        _share("BUYN", "BUYAN", "88.45", Quoting.THIN, lot=10),
        _share("KISL", "KISEL", "34.10", Quoting.BOARD, lot=100),
        _share("SONN", "SONNOE", "12.50", Quoting.DORMANT, lot=100),
        _share("IZBA", "IZBUSHKA", "640", Quoting.NEVER),
        _share("EMEL", "EMELYA", "960", Quoting.NEVER),
        _share("EMELN", "EMELYA", "240", Quoting.NEVER, name="Емеля Моторс, ао нового выпуска"),
        _share("OZRB", "OZ", "184.20", Quoting.SPB, currency="USD", venue="SPB"),
        _share("CMLT", "CAMELOT", "24.86", Quoting.SPB, currency="GBP", venue="SPB"),
        _share("LLPT", "LILLIPUT", "61.75", Quoting.ABROAD, currency="USD", venue="NASDAQ"),
        _share("BRMN", "BREMEN", "43.18", Quoting.ABROAD, currency="EUR", venue="XETRA"),
    ]


def _bonds(timeline: Timeline) -> list[Security]:
    def bond(
        code: str,
        issuer: str,
        series: str,
        level: str,
        days_left: int,
        coupons: Coupons | None,
        quoting: Quoting = Quoting.MOEX,
        *,
        kind: str = "bond",
        currency: str = "RUB",
        accrual: str = "",
        **columns: str,
    ) -> Security:
        name = f"{PARTIES[issuer].partition('«')[2].rstrip('»') or 'Казначейская облигация'} {series}"
        return Security(
            *(code, name, kind, issuer, Decimal(level), quoting, currency),
            face=Decimal(1000 if kind == "bond" else 1_000_000),
            maturity=timeline.last + days_left * DAY,
            coupons=coupons,
            accrual=accrual,
            columns=columns,
        )

    def pays(rate: str, days: int = 182) -> Coupons:
        return Coupons(Decimal(rate), days)

    just_matured = (timeline.valued[-2] - timeline.last).days
    amortising = (timeline.part_way(60) - timeline.last).days + 3 * 91
    floating = Coupons(Decimal("17.25"), 91, floating=True)
    never, dormant = Quoting.NEVER, Quoting.DORMANT
    return [
        bond("KZ26301", "KAZNA", "26301", "88.42", 880, pays("7.85"), accrual="period"),
        bond("KZ26305", "KAZNA", "26305", "91.16", 2110, pays("12.25"), accrual="period"),
        bond("KZ26309", "KAZNA", "26309", "62.73", 4820, pays("7.10"), accrual="period"),
        bond("LKMR-01", "LUKOMOR", "001Р-01", "99.35", 700, pays("14.60", 91)),
        bond("GRNC-03", "GORYNYCH", "БО-03", "101.20", 460, pays("16.40", 30)),
        bond("SKAT-02", "SKATERT", "БО-02", "97.80", 1050, pays("13.90", 91), guarantors="TRIDEV"),
        bond("TERM-A1", "TEREMOK", "А1 с амортизацией", "98.55", amortising, pays("18.00", 91)),
        bond("TRDV-FL", "TRIDEV", "ФЛ-1 с плавающим купоном", "100.10", 91 * 8 - 20, floating),
        bond("MDGR-CNY", "MEDGORA", "001Р-05 в юанях", "98.90", 590, pays("7.40"), currency="CNY"),
        bond("LKMR-USD", "LUKOMOR", "ЗО-1", "93.25", 1230, pays("5.25"), currency="USD", accrual="30e/360"),
        bond("KOVR-01", "KOVER", "БО-01", "99.90", just_matured, pays("11.50", 91)),
        bond("KRYT-01", "KORYTO", "БО-01", "81.40", 390, pays("24.00", 91)),
        bond("KSCH-02", "KOSCHEI", "БО-02", "96.00", 150, pays("19.00", 91), never),
        bond("BUYN-01", "BUYAN", "БО-01", "97.10", 520, pays("15.00"), dormant),
        bond("KISL-02", "KISEL", "БО-02", "96.40", 810, pays("14.00"), Quoting.NSD),
        bond("REPK-01", "REPKA", "01", "95.20", 640, pays("13.20"), Quoting.MID_MONTH),
        bond("IZBA-KO", "IZBUSHKA", "КО-01", "99.00", 270, pays("19.50", 91), never, features="commercial"),
        bond("TRDV-D1", "TRIDEV", "Д-1 дисконтная", "84.30", 330, None, dormant, features="discount"),
        bond("TRDV-S7", "TRIDEV", "С-7", "100", 930, pays("0.01", 364), never, features="structured"),
        bond("TRDV-V1", "TRIDEV", "— простой вексель", "915000", 180, None, never, kind="note"),
    ]


def _funds() -> list[Security]:
    def fund(code: str, name: str, level: str, quoting: Quoting, features: str = "") -> Security:
        return Security(code, name, "fund", "SADKO", Decimal(level), quoting, columns={"features": features})

    return [
        fund("SDKI", "БПИФ «Садко — Индекс»", "142.35", Quoting.MOEX),
        fund("SADKO-OBL", "ОПИФ «Садко — Облигации»", "3871.52", Quoting.NAV, "open"),
        fund("SADKO-INT", "ИПИФ «Садко — Заморские товары»", "1268.09", Quoting.NAV, "interval"),
        fund("SADKO-DOM", "ЗПИФ «Садко — Белокаменные палаты»", "104500", Quoting.NEVER),
    ]


def _spot() -> list[Security]:
    yuan = {"underlying": "CNY"}
    return [
        Security("GOLD", "Золото, грамм", "metal", "", Decimal("9840"), Quoting.SPOT),
        Security("SILVER", "Серебро, грамм", "metal", "", Decimal("118.40"), Quoting.SPOT, lot=100),
        Security("YUAN", "Юань за рубли", "fx", "", Decimal("11.62"), Quoting.SPOT, lot=1000, columns=yuan),
    ]


def _derivatives(timeline: Timeline) -> list[Security]:
    expiry = timeline.shift(timeline.last, 40)

    def contract(code: str, name: str, kind: str, level: str, **columns: Any) -> Security:
        name = f"{name}, {expiry:%m.%y}"
        return Security(
            code, name, kind, "", Decimal(level), Quoting.DERIVATIVE, maturity=expiry, columns=columns
        )

    call = {"underlying": "TRDV", "option_type": "call", "strike": 260, "multiplier": 10}
    put = {"underlying": "LKMR-F", "option_type": "put", "strike": 6500, "features": "margined"}
    return [
        contract("LKMR-F", "Фьючерс на акции Лукоморье Нефть", "future", "6710", underlying="LKMR"),
        contract("GOLD-F", "Фьючерс на золото", "future", "10120", underlying="GOLD"),
        contract("TRDV-C260", "Колл 260 на акции Тридевятого банка", "option", "38.40", **call),
        contract("LKMR-P6500", "Маржируемый пут 6500 на LKMR-F", "option", "214", **put),
    ]
