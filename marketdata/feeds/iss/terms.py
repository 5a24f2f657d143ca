"""What kind of instrument a row or a description speaks of, and on which terms."""

import re
from dataclasses import replace

from django.utils.translation import gettext

from audit.fields import LARGEST
from marketdata.feeds.documents import Row
from marketdata.feeds.evidence import BY_NAME, GUESS, HINT, UNDATED, Evidence, Rank
from marketdata.feeds.iss import boards
from marketdata.feeds.iss.reply import Reply, Sighting
from marketdata.models import Feature, FlagKind, Kind, OptionType

BOND_COLUMNS = ("ACCINT", "ACCRUEDINT", "MATDATE", "COUPONVALUE")
# By a snapshot's SECTYPE and by a description's TYPE.
SHARE_MARKET_TYPES: dict[str, tuple[Kind, list[str]]] = {
    **dict.fromkeys(
        ["1", "2", "D", "common_share", "preferred_share", "depositary_receipt"], (Kind.SHARE, [])
    ),
    **dict.fromkeys(["B", "E", "F", "J"], (Kind.FUND, [])),
    **dict.fromkeys(["private_ppif", "etf_ppif", "stock_mortgage", "exchange_ppif"], (Kind.FUND, [])),
    **dict.fromkeys(["9", "public_ppif"], (Kind.FUND, [Feature.OPEN.value])),
    **dict.fromkeys(["A", "interval_ppif"], (Kind.FUND, [Feature.INTERVAL.value])),
}
GROUPS = {
    "stock_shares": Kind.SHARE,
    "stock_foreign_shares": Kind.SHARE,
    "stock_dr": Kind.SHARE,
    "stock_ppif": Kind.FUND,
    "stock_etf": Kind.FUND,
    "stock_mortgage": Kind.FUND,
    "stock_bonds": Kind.BOND,
    "stock_eurobond": Kind.BOND,
    "currency_selt": Kind.FX,
    "currency_metal": Kind.FX,
    "futures_forts": Kind.FUTURE,
    "futures_options": Kind.OPTION,
}
DEFAULT_FLAGS = {"HASDEFAULT": FlagKind.DEFAULT, "HASTECHNICALDEFAULT": FlagKind.TECHNICAL_DEFAULT}
METALS = ("GLD", "SLV", "PLT", "PLD")
# Units of a currency that its price is for. History does not say; a snapshot does, and prevails.
QUOTED_PER = {"KZT": 100, "JPY": 100, "AMD": 100, "KGS": 100, "TJS": 10, "UZS": 10_000}
TOM_AGAINST_ROUBLE = re.compile(r"([A-Z]{3})(?:_?RUB_+|000UTS)TOM")
OPTION_TYPES = {"C": OptionType.CALL, "P": OptionType.PUT}
# Si-12.25M181225CA64000: M is margined, P premium-style. In its code, Si64000BL5, B is margined.
OPTION_NAME = re.compile(r".+([MP])\d{6}[CP][AE].*")
OPTION_CODE = re.compile(r"\w\w-?[\d.]+([ABC])[A-X]\d[A-E]?")
FUTURE_CODE = re.compile(r"\w\w[FGHJKMNQUVXZ]\d")


def market_of(row: Row, board: str) -> Kind:
    """The kind that the board trades. A board that we do not know is told by the reply's columns."""
    if board in boards.KINDS:
        return boards.KINDS[board]
    is_bond = board != boards.MAIN_BOARD and any(column in row for column in BOND_COLUMNS)
    return Kind.BOND if is_bond else Kind.SHARE


def isin_in(row: Row, column: str = "ISIN") -> str:
    isin = row.text(column)
    return isin if re.fullmatch(r"[A-Z]{2}[A-Z0-9]{9}\d", isin) else ""


def issuer_terms(code: str, security_name: str) -> dict[str, str]:
    """The party is named after a security until the issuer's own reply comes."""
    return {"issuer": code[:64], "issuer_name": f"Эмитент: {security_name}"[:500]}


def terms_in(row: Row, market: Kind, rank: Rank, *, board: str = "") -> Evidence | None:
    """None for an instrument that valuation has no use for."""
    evidence = Evidence()
    evidence.say(GUESS, name=row.code("SECID"), currency="RUB", kind=market)
    evidence.say(HINT + rank, name=row.text("SHORTNAME"), kind=boards.KINDS.get(board))
    evidence.say(rank, name=row.text("SECNAME") or row.text("NAME"))
    if market == Kind.FX:
        return evidence if _currency_terms(evidence, row, rank) else None
    if market == Kind.INDEX:
        return evidence
    if market in (Kind.FUTURE, Kind.OPTION):
        evidence.say(rank, maturity=row.date("LSTDELDATE") or row.date("LASTDELDATE"))
        if market == Kind.OPTION:
            _option_terms(evidence, row, rank)
        return evidence
    evidence.say(rank, isin=isin_in(row), currency=row.currency("FACEUNIT"))
    if market == Kind.BOND:
        evidence.say(rank, kind=market, maturity=row.date("MATDATE"))
        evidence.say(HINT, isin=isin_in(row, "SECID") if _is_isin(row) else "")
        if bond_type := row.text("BONDTYPE") or row.text("BOND_TYPE"):
            evidence.say(rank, features=[Feature.DISCOUNT.value] if "дисконт" in bond_type.lower() else [])
    elif known := SHARE_MARKET_TYPES.get(row.text("SECTYPE") or row.text("TYPE")):
        evidence.say(rank, kind=known[0], features=known[1])
    return evidence


def _is_isin(row: Row) -> bool:
    """Most bonds go by their ISIN. An OFZ's code, SU26238RMFS4, only looks like one."""
    return not row.text("ISIN") and not row.text("SECID").startswith("SU")


def _currency_terms(evidence: Evidence, row: Row, rank: Rank) -> bool:
    """Only TOM against the rouble: the engine takes any pair of a currency for its TOM rate."""
    pair = TOM_AGAINST_ROUBLE.fullmatch(row.text("SECID")) or TOM_AGAINST_ROUBLE.fullmatch(
        row.text("SHORTNAME")
    )
    if not pair:
        return False
    if pair[1] in METALS:
        evidence.say(rank, kind=Kind.METAL)
    else:
        evidence.say(GUESS, multiplier=QUOTED_PER.get(pair[1], 1))
        evidence.say(rank, kind=Kind.FX, underlying_currency=pair[1], multiplier=row.size("FACEVALUE"))
    return True


def _option_terms(evidence: Evidence, row: Row, rank: Rank) -> None:
    step, step_price = row.size("MINSTEP"), row.size("STEPPRICE")
    multiplier = step_price / step if step and step_price else None
    if multiplier and multiplier > LARGEST:
        raise row.unfit("MINSTEP", gettext("is out of range"))
    evidence.say(
        rank,
        strike=row.number_in("STRIKE"),
        option_type=OPTION_TYPES.get(row.text("OPTIONTYPE")[:1].upper()),
        underlying=row.text("UNDERLYINGASSET", 64),
        multiplier=multiplier,
    )
    if named := OPTION_NAME.fullmatch(row.text("SHORTNAME")):
        evidence.say(rank, features=[Feature.MARGINED.value] if named[1] == "M" else [])
    elif coded := OPTION_CODE.fullmatch(row.text("SECID")):
        evidence.say(HINT, features=[Feature.MARGINED.value] if coded[1] == "B" else [])


def underlying_in(row: Row) -> Sighting | None:
    """An option's underlying, so that it exists whichever market is loaded first."""
    if not (secid := row.text("UNDERLYINGASSET", 64)):
        return None
    kind = {"F": Kind.FUTURE, "S": Kind.SHARE}.get(row.text("UNDERLYINGTYPE"))
    evidence = Evidence()
    evidence.say(GUESS, name=secid, currency="RUB", kind=kind or Kind.INDEX)
    if kind is None and FUTURE_CODE.fullmatch(secid):
        evidence.say(GUESS, kind=Kind.FUTURE)
    elif TOM_AGAINST_ROUBLE.fullmatch(secid):
        _currency_terms(evidence, replace(row, cells={"SECID": secid}), GUESS)
    # Below the guess that the underlying's own rows make.
    evidence.terms = {name: (BY_NAME, value) for name, (_, value) in evidence.terms.items()}
    return Sighting(secid, row.number, evidence)


def read_description(rows: list[Row]) -> Reply:
    """A description has a row for each property, and no date."""
    reply = Reply()
    if not rows:
        reply.warnings.append(gettext("the description is empty: the exchange does not know the security"))
        return reply
    with reply.noting_faults():
        row = replace(rows[0], cells={line.text("NAME").upper(): line.cells.get("VALUE") for line in rows})
        secid, market = row.code("SECID"), GROUPS.get(row.text("GROUP"))
        evidence = terms_in(row, market, UNDATED) if market else None
        if evidence is None:
            reply.warnings.append(gettext("%(code)s is not an instrument that is valued") % {"code": secid})
            return reply
        if market in (Kind.SHARE, Kind.FUND, Kind.BOND):
            evidence.say(UNDATED, face=row.size("FACEVALUE"))
            if market == Kind.BOND and any(column in row for column in DEFAULT_FLAGS):
                raised = [kind.value for column, kind in DEFAULT_FLAGS.items() if row.figure(column)]
                evidence.say(UNDATED, flags=raised)
            if emitter := row.text("EMITTER_ID"):
                evidence.say(UNDATED, **issuer_terms(f"MOEX-{emitter}", evidence.term("name")))
        reply.sightings.append(Sighting(secid, row.number, evidence))
    return reply
