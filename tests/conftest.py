import os
from pathlib import Path

import pytest
from django.contrib.auth.models import Group, User

from audit.changes import Actor, change_set

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    from django.conf import settings

    # Several test runs may share one server.
    settings.DATABASES["default"].setdefault("TEST", {})["NAME"] = f"otsenka_test_{os.getpid()}"


@pytest.fixture(scope="session")
def shared():
    """Recorded feeds and worked cases, which are not the project's to redistribute."""
    if not SHARED.is_dir():
        pytest.skip("../shared is absent")
    return SHARED


@pytest.fixture
def changing(db):
    """`with changing():` opens a change set, inside which a test may write inputs."""
    return lambda reason="test": change_set(Actor.shell(), reason)


@pytest.fixture
def person(db):
    """`person("controller")` makes a user with that role; a second one needs a name."""

    def make(role, name=None):
        user = User.objects.create_user(name or role)
        user.groups.add(Group.objects.get(name=role))
        return user

    return make
