"""The demo's logins: one for each role, and a second controller for what needs two people."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from django.contrib.auth.hashers import check_password, make_password
from django.contrib.auth.models import Group, User
from django.utils.crypto import salted_hmac

from audit.changes import Actor
from audit.roles import Role

PEOPLE = {
    "operator": (Role.OPERATOR, "Алёна", "Примерова"),
    "controller": (Role.CONTROLLER, "Василиса", "Премудрая"),
    "controller2": (Role.CONTROLLER, "Добрыня", "Образцов"),
    "methodologist": (Role.METHODOLOGIST, "Елисей", "Сказкин"),
    "administrator": (Role.ADMINISTRATOR, "Данила", "Мастеров"),
    "viewer": (Role.VIEWER, "Марья", "Былинина"),
}


class Staff(NamedTuple):
    operator: Actor
    controller: Actor
    controller2: Actor
    methodologist: Actor
    administrator: Actor
    viewer: Actor


class Login(NamedTuple):
    username: str
    password: str
    role: Role


def hire() -> Staff:
    actors = {}
    for username, (role, first_name, last_name) in PEOPLE.items():
        user = User.objects.create_user(
            username, f"{username}@demo.invalid", first_name=first_name, last_name=last_name
        )
        user.groups.add(Group.objects.get(name=role))
        actors[username] = Actor.of(user)
    return Staff(**actors)


def is_hired() -> bool:
    return User.objects.filter(username__in=PEOPLE).exists()


def working_logins() -> list[Login]:
    """Passwords are derived from the secret key, so they outlast a restart and are stored nowhere."""
    users = list(User.objects.filter(username__in=PEOPLE, is_active=True).order_by("pk"))
    logins = [Login(user.username, _password(user), PEOPLE[user.username][0]) for user in users]
    with ThreadPoolExecutor() as pool:  # Hashing is slow by design.
        hashes = list(pool.map(_hash, users, logins))
    for user, hashed in zip(users, hashes, strict=True):
        if hashed != user.password:
            user.password = hashed
            user.save(update_fields=["password"])
    return logins


def _password(user: User) -> str:
    digits = salted_hmac("demo", f"{user.pk} {user.date_joined.timestamp()}", algorithm="sha256").hexdigest()
    return "-".join(digits[start : start + 4] for start in range(0, 16, 4))


def _hash(user: User, login: Login) -> str:
    """The stored hash where it still fits: a new one would end the user's sessions."""
    fits = user.has_usable_password() and check_password(login.password, user.password)
    return user.password if fits else make_password(login.password)
