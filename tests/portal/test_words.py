"""Every page of the portal and the admin, read in Russian on the demo's book: none shows the code's words.

The demo's data is Russian, and its codes are capitals, so a Latin word in small letters can only be a step
id, a keyword, a field's path, a problem's code, a command's flag or a text left untranslated.
"""

import datetime as dt
import re
from collections import deque
from html.parser import HTMLParser
from urllib.parse import parse_qsl, urljoin, urlsplit

import pytest
from django.contrib.auth.models import Group, User
from django.test import Client
from django.urls import Resolver404, resolve, reverse
from django.utils import translation

from demo import story
from tests.portal.addresses import ADDRESSES, Samples
from valuation.engine.problems import Code
from valuation.models import Problem, Run
from valuation.runs.reading import lines_of

LAST = dt.date(2025, 9, 3)
# What is typed or copied as it stands: a rules file, a key, a hash.
VERBATIM = {"script", "textarea", "pre", "code", "kbd"}
SPOKEN_ATTRIBUTES = {"title", "placeholder", "aria-label", "data-confirm"}
DATA = re.compile(
    r"[\w*.-]+\.(?:csv|xlsx|xml|pdf|txt|json|yaml|zip|com)\b|\S+@\S+|https?://\S+"  # Files and addresses.
    r"|\b(?=\w*\d)[0-9a-f]{8,}\b|\botk_\w+"  # Hashes and keys.
    r"|\b(?:operator|controller2?|methodologist|administrator|viewer|otsenka|issuer|root)\b"  # Logins.
    r"|\b(?:cron|cp866|fpos|opos|[fo]04|max|plc)\b|<unknown>"  # What has no Russian name.
    r"|\b[Ss]am(?:ple\S*(?: share| client)?)?\b"  # The rows of `Samples`.
)
CODE_WORD = re.compile(
    r"(?<![\w-])-*[a-z][\w.:/\[\]-]*\w"  # level-2, steps[2].price.window, solid:2, act/365, --kind
    r"|\b[A-Z]+(?:_[A-Z]+)+\b"  # FEEDS_ENABLED
    r"|(?<![\w-])20\d\d-(?:Q\d|\d\d)\b"  # 2026-11, 2026-Q3, 2026-11-30
    r"|\b(?:True|False|None)\b"
)
# The glossary has other words for these.
OUTDATED = re.compile(
    r"\bрасч[её]т\w* (?:№ )?\d+\b(?!\.)|пересмотр|корректировк|проблем|блокиру[ею]|резервн\w+ цен|черновик",
    re.IGNORECASE,
)


class Page(HTMLParser):
    """What a person reads on a page, and the addresses that it leads to."""

    def __init__(self, html):
        super().__init__()
        self.texts, self.links, self._verbatim = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag in VERBATIM:
            self._verbatim.append(tag)
        if "download" not in attrs:
            self.links += [attrs[name] for name in ("href", "hx-get") if attrs.get(name)]
        self.texts += [attrs[name] for name in SPOKEN_ATTRIBUTES if attrs.get(name)]
        if tag == "input" and attrs.get("type") == "submit":
            self.texts.append(attrs.get("value", ""))

    def handle_endtag(self, tag):
        if self._verbatim[-1:] == [tag]:
            self._verbatim.pop()

    def handle_data(self, data):
        if not self._verbatim:
            self.texts.append(" ".join(data.split()))

    def faults(self):
        """Each wrong word, with the text that it stands in."""
        return {
            word: text
            for text in self.texts
            for word in (*CODE_WORD.findall(DATA.sub(" ", text)), *OUTDATED.findall(text))
        }


def sort_of(url):
    """Pages of one sort differ only in their rows, so one stands for all."""
    address = urlsplit(url)
    try:
        match = resolve(address.path)
    except Resolver404:
        return None
    if address.netloc or match.namespace not in ("portal", "admin"):
        return None
    query = dict(parse_qsl(address.query))
    # Files are no pages, and the admin's history only leads to the portal's.
    if any(name.endswith("export") for name in query) or match.url_name.endswith(("_history", "-template")):
        return None
    kinds = [value for name, value in match.kwargs.items() if name in ("label", "kind", "what")]
    return match.view_name, query.get("tab"), *kinds


def starting_points():
    """Each problem's kind and each step has words of its own, which one page of its sort would not show."""
    run = Run.objects.filter(date=LAST).earliest("pk")
    yield reverse("portal:run", args=[run.pk])
    for problem in Problem.objects.order_by("cause__code", "-run").distinct("cause__code"):
        yield reverse("portal:problem", args=[problem.pk])
    lines = {
        (line.kind, line.step): (run.pk, valuation.account_id, position)
        for valuation in run.valuations.all()
        for position, line in enumerate(lines_of(valuation))
    }
    yield from (reverse("portal:line", args=args) for args in lines.values())
    yield from (reverse("portal:version", args=[pk]) for pk in run.versions)
    yield from ("/", reverse("admin:index"))


@pytest.fixture
def reader(db, settings):
    """Someone with every role, in the demo."""
    settings.LANGUAGE_CODE = "ru"
    with translation.override("ru"):
        story.seed(today=LAST + dt.timedelta(1), accounts=15, days=5)
    user = User.objects.create_superuser("проверяющий")
    user.groups.set(Group.objects.all())
    client = Client(HTTP_ACCEPT_LANGUAGE="ru")
    client.force_login(user)
    with translation.override("ru"):
        yield client


def test_no_page_shows_a_word_of_the_code(reader):
    raised = set(Problem.objects.values_list("cause__code", flat=True))
    assert {Code.STEP_DROP, Code.ZERO_PRICE, Code.NO_PRICE, Code.VENUES_DISAGREE} <= raised
    faults, seen = {}, set()

    def walk(urls):
        waiting = deque(urls)
        seen.update(map(sort_of, waiting))
        while waiting:
            response = reader.get(url := waiting.popleft())
            if response.status_code != 200 or not response["Content-Type"].startswith("text/html"):
                continue
            page = Page(response.text)
            for word, text in page.faults().items():
                faults.setdefault((word, sort_of(url)), f"{url}: {text[:150]}")
            for link in (urljoin(url, link) for link in page.links):
                if (sort := sort_of(link)) and sort not in seen:
                    seen.add(sort)
                    waiting.append(link)

    walk(starting_points())
    # What no link of the demo leads to.
    samples, reached = Samples(), {sort[0] for sort in seen if sort}
    for name, address in ADDRESSES.items():
        if address.method == "get" and f"portal:{name}" not in reached:
            args = [arg(samples) if callable(arg) else arg for arg in address.args]
            query = address.query(samples) if callable(address.query) else address.query
            walk([f"{reverse(f'portal:{name}', args=args)}?{query}"])
    assert {"admin:marketdata_quote_change", "admin:valuation_signoff_change"} <= reached
    assert not faults, "\n".join(f"{word} — {where}" for (word, _sort), where in faults.items())


@pytest.mark.parametrize(
    ("html", "word"),
    [
        ("<p>ZHIV оценивается по шагу level-2</p>", "level-2"),
        ("<td>Стоимость равна нулю (шаг <b>bid</b>)</td>", "bid"),
        ("<li>steps[2].price.window: укажите число</li>", "steps[2].price.window"),
        ("<a title='not-covered GOLD-F'>Замечание</a>", "not-covered"),
        ("<p>Включаются настройкой FEEDS_ENABLED.</p>", "FEEDS_ENABLED"),
        ("<option>Пробная: ivolga:1</option>", "ivolga:1"),
        ("<p>укажите вид (--kind)</p>", "--kind"),
        ("<h1>Вознаграждение за 2026-Q3</h1>", "2026-Q3"),
        ("<h1>Расчёт 68</h1>", "Расчёт 68"),
    ],
)
def test_such_a_word_would_be_found(html, word):
    innocent = "<p>SADKO-DOM, trades.csv, дата расчётов 21.12.2026</p><pre>window: the day</pre>"
    assert list(Page(innocent + html).faults()) == [word]
