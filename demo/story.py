"""The back office's months of work, day by day, through the operations that its pages call."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence

from audit.changes import Actor, inputs_held_still
from audit.command import Progress
from demo import overrides
from demo.book.broker import Broker, Correction
from demo.book.timeline import DAY, Timeline
from demo.staff import Staff, hire, is_hired
from intake.files import InputFile
from intake.operations import load
from marketdata.calendar import TradingCalendar
from valuation import impact, methodologies, review
from valuation.engine.problems import Code
from valuation.models import Run
from valuation.runs.starting import start_run
from valuation.runs.working import work_on

FEWEST_DAYS = 5
REFERENCE = ("parties", "instruments", "listings", "coupons", "faces", "offers")
MARKET = ("events", "conversions", "quotes", "rates")
BOOKS = ("accounts", "cash", "transfers", "trades", "repos", "loans", "deposits")
SIGN_OFFS = {
    Code.ZERO_PRICE: "Нулевая оценка предписана методикой; других источников цены нет",
    Code.NOT_COVERED: "Методика не оценивает срочные контракты; вариационная маржа учтена в деньгах",
    Code.STALE_PRICE: "Более свежей цены нет, запрос поставщику данных это подтвердил",
    Code.STEP_DROP: "Сделок за день не было; следующий шаг методики применён верно",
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
        self._take(REFERENCE, eve, "Справочники эмитентов и инструментов")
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
        impact.assess()

    def _batches(self) -> list[list[dt.date]]:
        """Files come a week at a time, and the last day's by themselves."""
        weeks = defaultdict(list)
        for day in self.timeline.valued[:-1]:
            weeks[day.isocalendar()[:2]].append(day)
        return [*weeks.values(), [self.timeline.last]]

    def _work(self, day: dt.date) -> None:
        broker, staff = self.broker, self.staff
        if day == broker.market.default_day:
            overrides.write_down_the_default(staff, day)
        if day == self.timeline.part_way(75):
            overrides.think_better_of_two(staff, broker.market, day)
        run = self._value(day)
        if day == self.timeline.last:
            overrides.propose_the_appraisal(staff, day)
            return
        self._approve(run)
        if day == broker.wrong_price.found_after:
            self._correct(broker.wrong_price)
            for affected in impact.affected_dates():
                self._approve(self._value(affected.date), broker.wrong_price.reason)
        if day == broker.wrong_payment.found_after:
            self._correct(broker.wrong_payment)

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
