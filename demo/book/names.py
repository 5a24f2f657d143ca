"""Names out of fairy tales, and identifiers that pass their checks and belong to nobody."""

# ruff: noqa: SIM905

from random import Random

from stdnum import isin
from stdnum.ru import inn

SURNAMES = """Былинин Выдумкин Сказкин Небылицын Примеров Образцов Присказкин Побасенкин Притчин Загадкин
    Прибауткин Потешкин Лукоморов Тридевятов Теремков Самобранкин Гусляров Кладенцов Жарптицын Колобков
    Черноморов Салтанов Гвидонов Берендеев Снегуркин Емелин Морозкин Финистов""".split()
MEN = (
    "Алексей Борис Виктор Глеб Дмитрий Егор Игорь Кирилл Леонид Михаил Никита Олег Павел Роман Фёдор".split()
)
WOMEN = "Анна Вера Галина Дарья Елена Зоя Ирина Ксения Лидия Мария Нина Ольга Полина Софья Татьяна".split()
FATHERS = "Андреев Борисов Васильев Иванов Максимов Николаев Петров Семёнов Сергеев Юрьев".split()
FIRMS = """Аленький цветочек, Волшебное кольцо, Золотая рыбка, Каменный цветок, Молодильные яблоки,
    Серебряное копытце, Цветик-семицветик, Чудо-юдо, Шапка-невидимка, Двенадцать месяцев""".split(",")
TRADES = "Капитал Инвест Логистика Трейд Холдинг".split()


def person_name(random: Random) -> str:
    surname, father = random.choice(SURNAMES), random.choice(FATHERS)
    if random.random() < 0.55:
        return f"{surname} {random.choice(MEN)} {father}ич"
    return f"{surname}а {random.choice(WOMEN)} {father}на"


def firm_name(number: int) -> str:
    return f"ООО «{FIRMS[number % len(FIRMS)].strip()} {TRADES[number // len(FIRMS) % len(TRADES)]}»"


# No region has the code 00.
def firm_inn(number: int) -> str:
    digits = f"0001{number:05}"
    return digits + inn.calc_company_check_digit(digits)


def person_inn(number: int) -> str:
    digits = f"0002{number:06}"
    return digits + inn.calc_personal_check_digits(digits)


def invented_isin(country: str, number: int) -> str:
    body = f"{country}00DEMO{number:03}"
    return body + isin.calc_check_digit(body)
