"""The files of tariffs that `load` takes."""

from django.utils.translation import gettext

from fees import models, tiers
from intake.cells import BadCell, Cell, Code, Keyword, Raw, Text, as_text
from intake.numbers import Number
from intake.schema import Column, Table

RUSSIAN = {
    "daily": "ежедневная, ежедневно, на каждый день",
    "average": "средняя, среднее",
    "end": "на конец периода, на конец, period-end",
    "monthly": "ежемесячно, месяц",
    "quarterly": "ежеквартально, квартал",
    "marginal": "по частям, прогрессивная",
    "whole": "на всю сумму, вся сумма",
}
TARIFF = "тариф, код тарифа, тарифный план"


class Tiers(Cell):
    def parse(self, raw: Raw) -> str:
        try:
            return Text(1000).parse(tiers.tidy(as_text(raw)))
        except ValueError as error:
            raise BadCell(str(error)) from None

    def describe(self) -> str:
        return gettext("roubles and rate for each tier: 10000000: 1; 50000000: 0.5")


TABLES = [
    Table(
        "tariffs",
        models.Tariff,
        Column("tariff", Code(), field="code", russian=TARIFF),
        "name",
        russian="тарифы",
    ),
    Table(
        "tariff_terms",
        models.TariffTerms,
        Column("tariff", russian=TARIFF),
        "from",
        Column("base", Keyword(models.Base.values, RUSSIAN), russian="база, база расчёта"),
        Column("billing", Keyword(models.Billing.values, RUSSIAN), russian="периодичность, период"),
        Column("rate", Number(percent=True)),
        Column("tiers", Tiers(), russian="ступени, шкала"),
        Column("tiering", Keyword(models.Tiering.values, RUSSIAN), russian="применение ступеней, вид шкалы"),
        Column("minimum", russian="минимум, минимальная сумма"),
        russian="условия тарифов",
    ),
    Table(
        "tariff_assignments",
        models.TariffAssignment,
        "account from to",
        Column("tariff", russian=TARIFF),
        russian="назначения тарифов, тарифы счетов",
    ),
]
