"""Counting the screens that a task takes. A screen is one page load, the first and the last included."""

from urllib.parse import urlsplit


class Screens(list):
    """The paths of the pages loaded since `Screens(page, ...)`; `watch` adds another person's page.

    A redirect is no screen, nor is a download or a fragment that htmx swaps in.
    """

    def __init__(self, *pages):
        super().__init__()
        for page in pages:
            self.watch(page)

    def watch(self, page):
        page.on("domcontentloaded", lambda loaded: self.append(urlsplit(loaded.url).path))
        return page
