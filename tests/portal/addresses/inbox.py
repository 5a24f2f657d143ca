from django.utils import timezone

from audit import roles
from audit.changes import Actor
from cycle.models import Arrival
from intake.building import keep_sample
from intake.files import InputFile
from tests.portal.addresses import page, post


def arrival(samples):
    defaults = {"seen_at": timezone.now(), "state": "refused"}
    return Arrival.objects.get_or_create(name="sample.csv", defaults=defaults)[0].pk


def sample(samples):
    return keep_sample(file=InputFile("sample.csv", b"Day;Sum\n01.02.2025;5"), actor=Actor.shell()).pk


ADDRESSES = {
    "arrival": page(roles.READ, arrival),
    "arrival-again": post(roles.EDIT_INPUTS, arrival),
    "inbox": page(roles.READ),
    "mapping-build": page(roles.EDIT_INPUTS, sample),
    "mapping-sample": page(roles.EDIT_INPUTS),
}
