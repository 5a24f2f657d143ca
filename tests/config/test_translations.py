import gettext

import polib

from config.catalogs import compile_stale
from config.management.commands.translations import CATALOG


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
