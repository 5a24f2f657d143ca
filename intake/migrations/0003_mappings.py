from typing import Any

from django.db import migrations

MAPPINGS = [
    {
        "code": "yahoo",
        "name": "Yahoo Finance",
        "kind": "quotes",
        "columns": "date = Date\nopen = Open\nhigh = High\nlow = Low\nclose = Close",
        "decimal_mark": ".",
        "empty_words": "null",
    },
    {
        "code": "nasdaq",
        "name": "Nasdaq.com",
        "kind": "quotes",
        "columns": "date = Date\nopen = Open\nhigh = High\nlow = Low\nclose = Close/Last",
        "constants": "venue = NASDAQ\ncurrency = USD",
        "date_format": "MM/DD/YYYY",
        "decimal_mark": ".",
        "number_signs": "$",
        "empty_words": "N/A",
    },
    {
        "code": "fund",
        "name": "Стоимость пая",
        "kind": "quotes",
        "has_header": False,
        "columns": "date = 1\nnav = 2",
        "constants": "venue = FUND\ncurrency = RUB",
    },
    {
        "code": "quik",
        "name": "QUIK: таблица сделок (образец)",
        "kind": "trades",
        "columns": (
            "id = Номер\naccount = Код клиента\ntrade_date = Дата торгов\nsettle_date = Дата расчетов\n"
            "instrument = Код инструмента\nside = Операция\nquantity = Кол-во\nprice = Цена\n"
            "currency = Валюта расчетов"
        ),
        "lot_column": "Размер лота",
    },
]


def create_mappings(apps: Any, schema_editor: Any) -> None:
    apps.get_model("audit", "ChangeSet").objects.create(
        actor="otsenka", channel="setup", reason="Column mappings that ship with Otsenka"
    )
    for mapping in MAPPINGS:
        apps.get_model("intake", "Mapping").objects.create(**mapping)


class Migration(migrations.Migration):
    dependencies = [("intake", "0002_uploads")]
    operations = [migrations.RunPython(create_mappings)]
