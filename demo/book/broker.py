"""The whole invented book, and the two mistakes in it that are found only after approval."""

import datetime as dt
from decimal import Decimal
from itertools import count
from random import Random
from typing import NamedTuple

from demo.book import names
from demo.book.investors import invest
from demo.book.limits import write_limits
from demo.book.market import Market, write_reference_data
from demo.book.paperwork import Paperwork, Row, csv_file
from demo.book.portfolio import Portfolio
from demo.book.quotes import scale, write_quotes
from demo.book.showcase import SHOWCASE, Script, treasurer
from demo.book.tariffs import write_tariffs
from demo.book.timeline import Timeline
from intake.files import InputFile

METHODOLOGIES = {"ivolga": "IV", "solid": "SL", "pbs": "PB"}
FEWEST_ACCOUNTS = len(SHOWCASE) * len(METHODOLOGIES)
WEALTH = [300_000, 500_000, 800_000, 1_000_000, 1_500_000, 2_000_000, 3_000_000, 5_000_000, 12_000_000]


class Correction(NamedTuple):
    day: dt.date  # The first that it affects.
    found_after: dt.date  # The approval of this date.
    file: InputFile
    reason: str


class Broker:
    def __init__(self, timeline: Timeline, accounts: int) -> None:
        self.timeline, self.market, self.papers = timeline, Market(timeline), Paperwork()
        self.accounts: list[Portfolio] = []
        self.showcase: dict[tuple[Script, str], str] = {}  # Accounts' codes, by script and methodology.
        self._clients = count(1)
        write_reference_data(self.market, self.papers)
        self._quotes = write_quotes(self.market, self.papers)
        random = Random("clients")
        for script in SHOWCASE:
            client = self._client(random, firm=script is treasurer)
            for methodology in METHODOLOGIES:
                script(account := self._open(client, methodology, timeline.opening))
                self.showcase[script, methodology] = account.code
        giver, receiver = self.accounts[:2]  # Two of the collector's.
        giver.transfer(moved := timeline.part_way(70), "ZHIV", -100, to_account=receiver.code)
        receiver.receive(moved, "ZHIV", 100)
        while len(self.accounts) < accounts:
            self._add_investor(random, room=accounts - len(self.accounts))
        self.wrong_price, self.wrong_payment = self._mistype_a_price(), self._mistype_a_payment()
        for account in self.accounts:
            account.close_the_books()
        write_limits(self.accounts, self.showcase, self.papers)
        write_tariffs(self.accounts, timeline.first, self.papers)

    def _client(self, random: Random, *, firm: bool) -> Row:
        number = next(self._clients)
        name = names.firm_name(number) if firm else names.person_name(random)
        inn = names.firm_inn(1000 + number) if firm else names.person_inn(number)
        return {"client": f"K{number:04}", "name": name, "inn": inn, "email": f"k{number:04}@demo.invalid"}

    def _open(self, client: Row, methodology: str, day: dt.date) -> Portfolio:
        code = f"{METHODOLOGIES[methodology]}-{1001 + len(self.accounts)}"
        terms = {"methodology": methodology, "opened": day, "contract": f"№ Д-{code[-4:]} от {day:%d.%m.%Y}"}
        self.papers.add("accounts", day, account=code, **client, **terms)
        self.accounts.append(Portfolio(code, methodology, day, self.market, self.papers))
        return self.accounts[-1]

    def _add_investor(self, random: Random, *, room: int) -> None:
        firm, timeline = random.random() < 0.1, self.timeline
        client = self._client(random, firm=firm)
        for methodology in random.sample(list(METHODOLOGIES), min(room, random.choice([1, 1, 1, 1, 2, 3]))):
            newcomer = random.random() < 0.06
            early = timeline.shift(timeline.opening, random.randrange(12))
            account = self._open(
                client, methodology, timeline.part_way(random.randrange(100)) if newcomer else early
            )
            invest(account, Random(account.code), wealth=random.choice(WEALTH) * (4 if firm else 1))

    def _mistype_a_price(self) -> Correction:
        """On the latest month end that leaves time to find it, since statements hang on month ends."""
        timeline = self.timeline
        day = max((end for end in timeline.month_ends if end <= timeline.back(3)), default=timeline.back(3))
        session = max(each for each in timeline.sessions if each <= day)
        quote = self._quotes["GRNC", "MOEX", session]
        file = csv_file(f"quotes_{session}_исправление.csv", [quote])
        scale(quote, Decimal("1.04"))
        reason = f"Биржа прислала исправленные итоги торгов GRNC за {session:%d.%m.%Y}"
        return Correction(session, min(timeline.shift(day, 3), timeline.back(1)), file, reason)

    def _mistype_a_payment(self) -> Correction:
        account, day = self.accounts[1], self.timeline.back(2)
        payment = account.cash(day, 540_000, "зачисление", "Пополнение счёта, платёжное поручение № 418")
        file = csv_file(f"cash_{day}_исправление.csv", [payment])
        payment["amount"] = 450_000
        reason = f"Сверка с выпиской банка: на счёт {account.code} поступило 540 000 ₽, а не 450 000 ₽"
        return Correction(day, self.timeline.valued[-2], file, reason)
