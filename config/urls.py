from django.contrib import admin
from django.urls import include, path

from config.health import healthz
from portal.site.default_admin import register_the_rest

admin.autodiscover()
register_the_rest()

urlpatterns = [
    path("healthz", healthz, name="healthz"),
    path("admin/", admin.site.urls),
    path("api/", include("api.urls")),
    path("", include("portal.urls")),
]
