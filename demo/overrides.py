"""The demo's overrides: one in each state that a controller meets."""

import datetime as dt
from decimal import Decimal

from demo.book.market import DEFAULTING, Market
from demo.book.showcase import UNPRICED
from demo.book.timeline import DAY
from demo.staff import Staff
from marketdata.models import Instrument
from valuation import overrides
from valuation.models import Override, OverrideKind


def write_down_the_default(staff: Staff, day: dt.date) -> None:
    minutes = _document(
        "Протокол комитета по оценке.txt",
        f"Заседание {day:%d.%m.%Y}. ООО «Разбитое корыто» допустило дефолт по облигациям {DEFAULTING}.",
        "Решили: оценивать их в 18% номинала без накопленного купона, по ожидаемому возмещению.",
    )
    reason = "Дефолт эмитента: последняя биржевая цена не отражает стоимость облигаций"
    override = _propose(staff, DEFAULTING, Decimal(18), day, day + 180 * DAY, reason, minutes)
    overrides.approve(override=override, actor=staff.controller, comment="Соответствует протоколу комитета")


def think_better_of_two(staff: Staff, market: Market, day: dt.date) -> None:
    """One is rejected. The other is revoked before any run has used it."""
    reason = "Клиент просит оценить акции по цене своей внебиржевой сделки"
    override = _propose(staff, "KISL", Decimal(41), day, day + 30 * DAY, reason)
    comment = "Сделка между связанными лицами не подтверждает рыночную цену"
    overrides.reject(override=override, actor=staff.controller2, comment=comment)

    reason = "Итоги торгов задерживаются; цена взята из торгового терминала"
    override = _propose(staff, "SAPG", market.price("SAPG", day) + 3, day, day, reason)
    overrides.approve(override=override, actor=staff.controller2, comment="Сверено с терминалом")
    overrides.revoke(override=override, actor=staff.controller, comment="Биржа опубликовала итоги торгов")


def propose_the_appraisal(staff: Staff, day: dt.date) -> None:
    report = _document(
        "Отчёт оценщика.txt",
        "Объект оценки: инвестиционный пай ЗПИФ «Садко — Белокаменные палаты».",
        f"Рыночная стоимость одного пая на {day:%d.%m.%Y}: 104 500 рублей. Отчёт действует шесть месяцев.",
    )
    reason = "Паи зачислены без документов о цене приобретения и не имеют номинала; цена по отчёту оценщика"
    _propose(staff, UNPRICED, Decimal(104_500), day, day + 180 * DAY, reason, report)


def _propose(
    staff: Staff,
    code: str,
    price: Decimal,
    first_day: dt.date,
    last_day: dt.date,
    reason: str,
    document: tuple[str, bytes] | None = None,
) -> Override:
    draft = overrides.draft_override(
        kind=OverrideKind.PRICE,
        instrument=Instrument.objects.get(code=code),
        figure=price,
        first_day=first_day,
        last_day=last_day,
        adds_accrued=False,
    )
    return overrides.propose(override=draft, reason=reason, actor=staff.operator, document=document)


def _document(name: str, *paragraphs: str) -> tuple[str, bytes]:
    return name, "\n\n".join(["Вымышленный документ для демонстрации.", *paragraphs]).encode("utf-8-sig")
