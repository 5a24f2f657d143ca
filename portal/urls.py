from importlib import import_module
from pkgutil import iter_modules

from portal import views

app_name = "portal"
urlpatterns = [
    pattern
    for section in iter_modules(views.__path__)
    for pattern in getattr(import_module(f"{views.__name__}.{section.name}"), "urlpatterns", [])
]
