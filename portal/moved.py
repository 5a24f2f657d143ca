"""Modules that a release had elsewhere. The old name imports the very same module."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "portal.access": "portal.toolkit.access",
    "portal.account_tables": "portal.panels.account_tables",
    "portal.admin_site": "portal.site.admin_site",
    "portal.admin_wording": "portal.site.admin_wording",
    "portal.asked": "portal.toolkit.parameters",
    "portal.audit_tables": "portal.panels.audit_tables",
    "portal.cells": "portal.toolkit.cells",
    "portal.charts": "portal.toolkit.charts",
    "portal.columns": "portal.toolkit.columns",
    "portal.documents": "portal.panels.documents",
    "portal.exports": "portal.toolkit.exports",
    "portal.filters": "portal.toolkit.filters",
    "portal.formats": "portal.toolkit.formats",
    "portal.instrument_tables": "portal.panels.instrument_tables",
    "portal.ladders": "portal.wording.price_steps",
    "portal.links": "portal.toolkit.links",
    "portal.middleware": "portal.site.middleware",
    "portal.navigation": "portal.site.navigation",
    "portal.override_effect": "portal.panels.override_effect",
    "portal.people": "portal.reads.people",
    "portal.permissions": "portal.site.permissions",
    "portal.policies": "portal.wording.policies",
    "portal.run_tables": "portal.panels.run_tables",
    "portal.sequence": "portal.panels.stages",
    "portal.tables": "portal.toolkit.tables",
    "portal.timeline": "portal.panels.timeline",
    "portal.trail": "portal.wording.fact_changes",
    "portal.typed": "portal.toolkit.fields",
}


class _OldNames(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def keep_old_names() -> None:
    sys.meta_path.append(_OldNames())
