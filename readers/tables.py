from intake.schema import Column, Table
from readers.models import ClientCode

TABLES = [
    Table(
        "client_codes",
        ClientCode,
        Column("code", russian="код клиента, client code"),
        "from account to",
        Column("trading_account", russian="торговый счёт, торгово-клиринговый счёт, ТКС"),
        russian="коды клиентов",
    )
]
