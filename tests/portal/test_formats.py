import datetime as dt
from decimal import Decimal

import pytest
from django.utils import translation

from portal.toolkit import formats

LATE = dt.datetime(2025, 3, 30, 22, 5, tzinfo=dt.UTC)


@pytest.mark.parametrize(
    ("write", "args", "english", "russian"),
    [
        (formats.money, [Decimal("1234567.125")], "1,234,567.13", "1 234 567,13"),
        (formats.money, [Decimal("-0.005"), "RUB"], "-0.01 ₽", "-0,01 ₽"),
        (formats.money, [Decimal("-0.004"), "USD"], "0.00 USD", "0,00 USD"),
        (formats.money, [0], "0.00", "0,00"),
        (formats.money, [None, "RUB"], "—", "—"),
        (formats.money, ["9" * 30 + ".99"], "999," * 9 + "999.99", "999 " * 9 + "999,99"),
        (formats.signed_money, [Decimal(5)], "+5.00", "+5,00"),
        (formats.price, [Decimal("0.0123450")], "0.012345", "0,012345"),
        (formats.price, [Decimal("1E+3")], "1,000.00", "1 000,00"),
        (formats.quantity, [Decimal("1200.00")], "1,200", "1 200"),
        (formats.percent, [Decimal("12.345")], "12.35%", "12,35 %"),
        (formats.percent, [None], "—", "—"),
        (formats.day, ["2025-03-01"], "1 Mar 2025", "01.03.2025"),
        (formats.moment, [LATE], "31 Mar 2025 01:05", "31.03.2025 01:05"),
    ],
)
def test_each_language_writes_it_its_own_way(write, args, english, russian):
    for language, expected in (("en", english), ("ru", russian)):
        with translation.override(language):
            assert write(*args) == expected.replace(" ", formats.SPACE)


def test_a_float_is_refused():
    with pytest.raises(TypeError):
        formats.money(0.1)
