from importlib import import_module

import pytest

from portal.moved import MOVED


def test_an_old_name_imports_the_module_that_moved():
    assert [old for old, new in MOVED.items() if import_module(old) is not import_module(new)] == []
    from portal import ladders

    assert ladders.__name__ == "portal.wording.price_steps"


def test_a_name_that_never_was_is_still_missing():
    with pytest.raises(ModuleNotFoundError):
        import_module("portal.never")
