import gettext
import shutil
from collections import defaultdict
from pathlib import Path

import django
import polib
import pytest

from config.catalogs import catalogs, compile_stale, sources
from config.management.commands.translations import CATALOG, refresh
from config.paths import BASE_DIR
from portal.site.admin_wording import RETRANSLATED

DJANGO_CATALOGS = [
    Path(django.__file__).parent / part / CATALOG.with_suffix(".mo")
    for part in ("conf", "contrib/admin", "contrib/auth")
]
# Our Russian for these suits Django's pages as well as its own does.
SHARED_WITH_DJANGO = {"name", "Email", "Search", "Summary"}


def words(entries):
    """The Russian of each text, by context and text. The plural form for fractions is left out."""
    return {
        (entry.msgctxt, entry.msgid): entry.msgstr or tuple(entry.msgstr_plural[form] for form in range(3))
        for entry in entries
    }


@pytest.fixture(scope="module")
def ours():
    return {path.relative_to(BASE_DIR): words(polib.pofile(str(path))) for path in catalogs(BASE_DIR)}


@pytest.mark.skipif(not shutil.which("xgettext"), reason="GNU gettext is not installed")
@pytest.mark.parametrize("package", sources(BASE_DIR), ids=lambda package: package.name)
def test_a_catalog_translates_the_texts_of_its_source_and_no_others(package, ours, tmp_path):
    unread = shutil.ignore_patterns("static", "__pycache__")
    copy = shutil.copytree(package, tmp_path / package.name, ignore=unread)
    assert refresh(copy) == []
    for path in catalogs(tmp_path):
        assert words(polib.pofile(str(path))) == ours[path.relative_to(tmp_path)], "Run ./run translations."


def test_no_text_has_two_translations(ours):
    """Django merges the catalogs, so one of the two would show in the other's place."""
    found = defaultdict(dict)
    for path, catalog in ours.items():
        for text, russian in catalog.items():
            found[text][russian] = str(path)
    assert {text: places for text, places in found.items() if len(places) > 1} == {}


def test_the_words_of_django_are_replaced_only_on_purpose(ours):
    merged = {text: russian for catalog in ours.values() for text, russian in catalog.items()}
    replaced = {
        text[1]
        for path in DJANGO_CATALOGS
        for text, russian in words(polib.mofile(str(path))).items()
        if merged.get(text, russian) != russian
    }
    assert replaced - SHARED_WITH_DJANGO == set(RETRANSLATED)


def test_a_changed_catalog_is_compiled_again(tmp_path):
    source = tmp_path / "app" / CATALOG
    source.parent.mkdir(parents=True)
    (tmp_path / "app/__init__.py").touch()
    for word in ("счёт", "лицевой счёт"):
        catalog = polib.POFile()
        catalog.metadata = {"Content-Type": "text/plain; charset=UTF-8"}
        catalog.append(polib.POEntry(msgid="account", msgstr=word))
        catalog.save(source)
        compile_stale(tmp_path)
        with source.with_suffix(".mo").open("rb") as compiled:
            assert gettext.GNUTranslations(compiled).gettext("account") == word
