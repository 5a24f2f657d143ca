import pytest
from django.urls import reverse

from portal.toolkit.links import _ANY_ID, url_of


@pytest.mark.parametrize(
    "page",
    [
        ("portal:today",),
        ("portal:line", 12, 0, 3),
        ("portal:line", 3, "7", 12),
        ("portal:fact", "clients.repo", 5),
        ("portal:fact", f"a {{}} %s {_ANY_ID}", 5),
    ],
)
def test_an_address_is_the_one_that_django_gives(page):
    name, *args = page
    assert url_of(name, *args) == reverse(name, args=args)


@pytest.mark.parametrize("args", [(), (None,), (-1,), (True,), (1, 2)])
def test_arguments_that_fit_no_page_give_no_address(args):
    assert url_of("portal:account", *args) is None
