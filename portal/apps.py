from django.apps import AppConfig
from django.contrib.admin import apps


class AdminConfig(apps.SimpleAdminConfig):
    default = False
    default_site = "portal.site.admin_site.Site"


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        import portal.site.events  # noqa: F401
