"""The broker's own details, and its fees."""

import datetime as dt

from audit.changes import change_set
from demo.book import names
from demo.staff import Staff
from fees import approval
from fees.operations import calculate_due
from reporting.models import Broker


def enter_the_letterhead(staff: Staff) -> None:
    with change_set(staff.administrator, "Реквизиты брокера для отчётов клиентам"):
        Broker.objects.create(
            name="ООО «Тридесятый брокер»",
            name_en="Far Far Away Brokerage LLC",
            inn=names.firm_inn(999),
            licence="№ 000-00000-100000 (вымышленная)",
            address="Тридевятое царство, Стольный град, Калинов мост, д. 3",
            email="backoffice@demo.invalid",
            signatory="В. Премудрая",
            signatory_en="Vasilisa the Wise",
            signatory_title="Начальник бэк-офиса",
            signatory_title_en="Head of the back office",
        )


def charge_fees(staff: Staff, day: dt.date) -> None:
    """For the periods that have just ended. Adjustments of earlier ones are left for the demo's user."""
    for period, fees, _adjustments in calculate_due(day=day, actor=staff.operator):
        if fees:
            approval.approve_period(period=period, day=day, actor=staff.controller)
