"""What a table laid out for printing has besides its data: totals, headers on each page, signatures."""

import re
from collections.abc import Mapping, Sequence

from django.utils.translation import gettext

from intake.cells import Raw, Text, as_text, is_figure, is_filled, is_wording
from intake.headers import Header
from intake.schema import Form
from intake.vocabulary import TOTALS, fold

PAGE_MARK = re.compile(
    r"\W*(?:(?:страница|стр|лист|page)\W*\d+(?:\W*(?:из|of|/)\W*\d+)?|продолжение(?: таблицы)?"
    r"|конец отч[её]та|(?:отч[её]т )?(?:сформирован|напечатан|выгружен)[оа]?\b.*"
    r"|дата (?:формирования|печати|составления)\b.*"
    r"|(?:generated|printed|exported)\b.*|end of report)\W*",
    re.IGNORECASE,
)
SIGNATURE = re.compile(
    r"___|\bподпись\b|расшифровка подписи|^\W*м\.? ?п\W*$|^(?:руководитель|исполнитель|ответственн|начальник"
    r"|(?:главный |гл\. ?)?бухгалтер|(?:генеральный )?директор|уполномоченн|составил|проверил|signature)",
    re.IGNORECASE,
)
ANY_TOTAL = re.compile(rf"^\s*{TOTALS.pattern}", re.IGNORECASE | re.MULTILINE)


def wording_of(cells: Sequence[Raw]) -> tuple[str, ...]:
    return tuple(fold(as_text(cell)) for cell in cells if is_filled(cell))


class Printed:
    """Tells such rows from data. None with a date or an amount of its own is taken for a footer."""

    def __init__(self, header: Header, positions: Mapping[str, int], form: Form, *, has_ids: bool) -> None:
        self.form, self.has_ids = form, has_ids
        self.positions = {name: at for name, at in positions.items() if name in form.columns}
        self.headers = [line.cells for line in header.parts or [header.line] if line.first]
        self.repeated = {wording_of(line.cells) for line in header.above} | set(map(wording_of, self.headers))

    def may_be_among(self, columns: Sequence[Sequence[Raw]], telling: int) -> bool:
        """A quick test of rows that have all their required cells, one of which is at `telling`."""
        if any(telling < len(cells) and cells[telling] in columns[telling] for cells in self.headers):
            return True
        if "id" not in self.form.columns:
            return False
        return not self.has_ids or ("id" in self.positions and self._has_total(columns[self.positions["id"]]))

    @staticmethod
    def _has_total(cells: Sequence[Raw]) -> bool:
        return bool(ANY_TOTAL.search("\n".join(map(str, cells))))

    def is_repeat(self, filled: Sequence[Raw]) -> bool:
        """The header or a title again, a page's number, or the numbers under the headings."""
        first = as_text(filled[0]).strip()
        if len(filled) == 1 and len(self.positions) > 1 and PAGE_MARK.fullmatch(first):
            return True
        if first == "1" and len(filled) > 3:
            return all(as_text(cell).strip() == str(number) for number, cell in enumerate(filled, 1))
        return isinstance(filled[0], str) and wording_of(filled) in self.repeated

    def why_passed_over(self, row: Sequence[Raw], filled: Sequence[Raw]) -> str:
        if self._is_total(row, filled):
            return gettext("A totals row was passed over.")
        signs = any(isinstance(cell, str) and SIGNATURE.search(cell.strip()) for cell in filled)
        blank = any(not as_text(cell).strip("_ /") for cell in filled)
        if signs and all(map(is_wording, filled)) and (blank or not self._is_whole(row)):
            return gettext("A line for a signature was passed over.")
        return ""

    def is_remark(self, filled: Sequence[Raw]) -> bool:
        """Words alone in a row. Under the table they are a note; inside it they may change what follows."""
        text = filled[0]
        if len(filled) > 1 or len(self.positions) < 2 or not isinstance(text, str):
            return False
        return len(text.split()) > 1 and not re.search(r"\d[\d ]*[.,/-]\d|\d{5}|[;\t|].*\d|\d,|,\d", text)

    def _is_total(self, row: Sequence[Raw], filled: Sequence[Raw]) -> bool:
        words = [at for at, cell in enumerate(row) if isinstance(cell, str) and TOTALS.match(cell.strip())]
        if not words:
            return False
        if self.positions.get("id") in words or self._lacks(
            row, [c.name for c in self.form.indispensable if not c.may_be_empty]
        ):
            return True
        # A party or an instrument may be called Total, but its row has its key, and more than figures.
        if row[words[0]] is filled[0] and all(is_figure(cell) or cell == "-" for cell in filled[1:]):
            return True
        if "id" in self.form.columns and not self.has_ids:  # Then no empty id gives a subtotal away.
            return any(as_text(row[at]).strip().casefold().startswith("итог") for at in words)
        texts = {at for name, at in self.positions.items() if type(self.form.columns[name].cell) is Text}
        return not texts.issuperset(words) and not self._is_whole(row)

    def _lacks(self, row: Sequence[Raw], names: Sequence[str]) -> bool:
        places = (self.positions[name] for name in names if name in self.positions)
        return any(not is_filled(row[at]) for at in places if at < len(row))

    def _is_whole(self, row: Sequence[Raw]) -> bool:
        required = [column.name for column in self.form.columns.values() if column.required]
        short = any(self.positions.get(name, 0) >= len(row) for name in required)
        return not short and not self._lacks(row, required)
