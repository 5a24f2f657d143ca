"""The file of limits that `load` takes."""

from django.utils.translation import gettext

from intake.cells import Cell, Keyword, Parser, Raw, Surroundings, as_text
from intake.numbers import Number
from intake.references import Directory
from intake.schema import Column, Table, reference_to
from marketdata.models import Party
from structure.models import Asset, Limit
from structure.shares import ANY_ISSUER

RUSSIAN = {
    "note": "вексель, векселя",
    "metal": "металл, металлы, драгметаллы, драгоценные металлы",
    "cash": "деньги, денежные средства",
    "deposit": "депозит, депозиты, вклад, вклады",
    "margin": "гарантийное обеспечение, ГО",
}
ANY = {ANY_ISSUER, "any", "любой", "любой эмитент"}


class Issuer(Cell):
    def parser(self, around: Surroundings) -> Parser:
        parties = Directory(reference_to(Party))

        def parse(raw: Raw) -> tuple[int | None, bool]:
            if as_text(raw).casefold() in ANY and not parties.find(raw):
                return None, True
            return parties.require(raw), False

        return parse

    def describe(self) -> str:
        return gettext("code of a party, or * for any one issuer")


TABLES = [
    Table(
        "limits",
        Limit,
        "account",
        Column("kind", Keyword(Asset.values, RUSSIAN), russian="вид актива"),
        Column("issuer", Issuer(), field="issuer any_issuer"),
        "currency from to",
        Column("minimum", Number(percent=True), russian="минимум, не менее, минимальная доля, min"),
        Column("maximum", Number(percent=True), russian="максимум, не более, максимальная доля, max"),
        russian="лимиты, ограничения, инвестиционные декларации",
    )
]
