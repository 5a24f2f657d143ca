"""The back office's months of work, day by day, through the operations that its pages call."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence

from audit.changes import Actor, inputs_held_still
from audit.command import Progress
from audit.roles import APPROVE
from clients.models import Account
from demo import billing, overrides
from demo.book import depository
from demo.book.broker import Broker, Correction
from demo.book.showcase import brought_in_on, collector, treasurer
from demo.book.timeline import DAY, Timeline
from demo.staff import Staff, hire, is_hired
from fees.operations import calculate_due
from intake.files import InputFile
from intake.operations import load
from marketdata.calendar import TradingCalendar
from reconciliation.operations import reconcile
from reporting.acts import issue_act
from reporting.models import Direction
from reporting.statements import issue_month, issue_statement, revise_statements
from valuation import impact, methodologies, review
from valuation.engine.problems import Code
from valuation.hand_changes import own_changes
from valuation.models import Run
from valuation.runs.starting import start_run
from valuation.runs.working import work_on

FEWEST_DAYS = 5
MONTHS_OF_STATEMENTS = 2
REFERENCE = (
    "parties",
    "instruments",
    "listings",
    "coupons",
    "faces",
    "offers",
    "dividends",
    "aliases",
    "tariffs",
    "tariff_terms",
)
MARKET = ("events", "conversions", "quotes", "rates")
BOOKS = (
    "accounts",
    "cash",
    "transfers",
    "trades",
    "repos",
    "loans",
    "deposits",
    "amendments",
    "exchanges",
    "blocks",
    "tariff_assignments",
    "limits",
)
SIGN_OFFS: dict[str, str] = {
    Code.ZERO_PRICE: "Нулевая оценка предписана методикой; других источников цены нет",
    Code.NOT_COVERED: "Методика не оценивает срочные контракты; вариационная маржа учтена в деньгах",
    Code.SHORT_AT_ZERO: "Проданный опцион методикой не оценивается; обязательство обеспечено",
    Code.STALE_PRICE: "Более свежей цены нет, запрос поставщику данных это подтвердил",
    Code.STEP_DROP: "Сделок за день не было; альтернативный способ применён верно",
    Code.ACCRUED_CARRIED: "Ставка купона ещё не определена; взят последний НКД биржи",
}


def seed(*, today: dt.date, accounts: int, days: int, progress: Progress = lambda done, total: None) -> bool:
    """Returns whether there was anything to do. It is one transaction, so an interruption leaves nothing."""
    with inputs_held_still():
        if is_hired():
            return False
        timeline = Timeline(today=today, length=days, calendar=TradingCalendar.load())
        Story(Broker(timeline, accounts), hire()).tell(progress)
    return True


class Story:
    def __init__(self, broker: Broker, staff: Staff) -> None:
        self.broker, self.staff, self.timeline = broker, staff, broker.timeline

    def tell(self, progress: Progress) -> None:
        timeline, eve = self.timeline, self.timeline.first - DAY
        billing.enter_the_letterhead(self.staff)
        self._take(REFERENCE, eve, "Справочники эмитентов, инструментов и тарифов")
        self._take(MARKET, eve, "История котировок и курсов")
        self._take(BOOKS, eve, "Перенос счетов и операций из прежней учётной системы")
        for batch in self._batches():
            first, last = batch[0], batch[-1]
            span = f"{last:%d.%m.%Y}" if first == last else f"{first:%d.%m}–{last:%d.%m.%Y}"
            self._take(MARKET, last, f"Итоги торгов и курсы за {span}")
            self._take(BOOKS, last, f"Операции клиентов за {span}")
            for day in batch:
                self._work(day)
                progress(timeline.valued.index(day) + 1, len(timeline.valued))
        self._draft_a_version()
        reconcile(
            files=[depository.statement(self.broker)],
            day=timeline.last,
            actor=self.staff.operator,
            keeper="Тридевятый депозитарий",
            whole_book=True,
        )
        impact.assess()

    def _batches(self) -> list[list[dt.date]]:
        """Files come a week at a time, and the last day's by themselves."""
        weeks = defaultdict(list)
        for day in self.timeline.valued[:-1]:
            weeks[day.isocalendar()[:2]].append(day)
        return [*weeks.values(), [self.timeline.last]]

    def _work(self, day: dt.date) -> None:
        self._before_the_run(day)
        if day == self.timeline.last:
            # The latest first, so that the run on the dashboard is checked against sound prices too.
            for each in [*self.timeline.days_off, day]:
                self._value(each)
            overrides.propose_the_appraisal(self.staff, day)
        else:
            self._approve(self._value(day))
            self._after_approval(day)

    def _before_the_run(self, day: dt.date) -> None:
        broker, staff, timeline = self.broker, self.staff, self.timeline
        if day > timeline.first and day == timeline.shift(day.replace(day=1), 0):
            billing.charge_fees(staff, day)
        if day == broker.market.default_day:
            overrides.write_down_the_default(staff, day)
        if day == timeline.part_way(75):
            overrides.think_better_of_two(staff, broker.market, day)
        if day == brought_in_on(timeline):
            account = Account.objects.get(code=broker.showcase[collector, "solid"])
            issue_act(account=account, day=day, direction=Direction.RECEIVED, actor=staff.operator)

    def _after_approval(self, day: dt.date) -> None:
        broker, staff = self.broker, self.staff
        if day in self.timeline.month_ends[-MONTHS_OF_STATEMENTS:]:
            issue_month(month=day, actor=staff.operator)
        if day == broker.wrong_price.day:
            account = Account.objects.get(code=broker.showcase[treasurer, "ivolga"])
            issue_statement(account=account, day=day, actor=staff.operator)
        if day == broker.wrong_price.found_after:
            self._restate(broker.wrong_price)
        if day == broker.wrong_payment.found_after:
            self._correct(broker.wrong_payment)

    def _restate(self, correction: Correction) -> None:
        self._correct(correction)
        for affected in impact.affected_dates():
            self._approve(run := self._value(affected.date), correction.reason)
            revise_statements(run=run)  # An approval does this when it commits, and here nothing does.
        calculate_due(day=correction.found_after, actor=self.staff.operator)

    def _take(self, kinds: Sequence[str], until: dt.date, reason: str) -> None:
        self._load(self.broker.papers.take(kinds, until), reason)

    def _correct(self, correction: Correction) -> None:
        self._load([correction.file], correction.reason)
        impact.assess()

    def _load(self, files: list[InputFile], reason: str) -> None:
        if files:
            load(files=files, actor=self.staff.operator, reason=reason)

    def _value(self, day: dt.date) -> Run:
        return work_on(start_run(day=day, actor=self.staff.operator).pk)

    def _approve(self, run: Run, comment: str = "") -> None:
        controller = self._on_duty(run.date)
        if own_changes(run, controller.person(APPROVE)):  # She has revoked an override.
            review.confirm_changes(run=run, actor=self.staff.operator)
        by_code = defaultdict(list)
        for problem, code in run.problems.open().values_list("pk", "cause__code"):
            by_code[code].append(problem)
        for code, problems in by_code.items():
            note = SIGN_OFFS.get(code, "Проверено по первичным документам")
            review.sign_off(run=run, problems=problems, comment=note, actor=controller)
        review.approve_run(run=run, actor=controller, comment=comment)

    def _on_duty(self, day: dt.date) -> Actor:
        return self.staff.controller if day.isocalendar().week % 2 else self.staff.controller2

    def _draft_a_version(self) -> None:
        today = self.timeline.today
        text = methodologies.find_version("solid", today).text
        methodologies.save_draft(
            text=text.replace(
                "[MOEX, SPB], window: price day}", "[MOEX, SPB], window: price day or 5 days back}", 1
            ),
            first_day=(today + 50 * DAY).replace(day=1),
            note="Брать рыночную цену за последние пять дней, прежде чем переходить к цене спроса",
            actor=self.staff.methodologist,
        )
