"""The guide names only buttons that exist, and its pictures come with it."""

import re

import polib

from config.paths import BASE_DIR

PICTURES = BASE_DIR / "portal/static/portal/guide"


def test_the_guide_names_the_portals_own_words(signed_in):
    page = signed_in("viewer").get("/guide/").text
    named = {word.strip() for path in re.findall(r"<b>(.*?)</b>", page) for word in path.split("→")}
    ours = {
        entry.msgstr.casefold()
        for catalog in BASE_DIR.glob("*/locale/ru/LC_MESSAGES/django.po")
        for entry in polib.pofile(str(catalog))
    }
    assert "Утвердить оценку" in named
    assert {word for word in named if word.casefold() not in ours} == set()
    assert set(re.findall(r'href="#([\w-]+)"', page)) <= set(re.findall(r' id="([\w-]+)"', page))


def test_every_picture_is_shown_and_served(signed_in):
    viewer = signed_in("viewer")
    assert 'href="/guide/"' in viewer.get("/").text
    shown = re.findall(r'<figure><img src="([^"]+)"', viewer.get("/guide/").text)
    assert {url.rsplit("/", 1)[1] for url in shown} == {path.name for path in PICTURES.iterdir()}
    assert sum(len(viewer.get(url).getvalue()) for url in shown) == sum(
        path.stat().st_size for path in PICTURES.iterdir()
    )
    assert sum(path.stat().st_size for path in PICTURES.iterdir()) < 1_500_000
