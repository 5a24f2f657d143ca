from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class FeedsConfig(AppConfig):
    name = "marketdata.feeds"
    label = "feeds"
    verbose_name = _("Feeds")

    def ready(self) -> None:
        from intake.replies import FORMATS
        from marketdata.feeds.formats import BankReplies, ExchangeReplies

        FORMATS.extend([ExchangeReplies(), BankReplies()])
