"""One module per section. `portal.urls` collects the `urlpatterns` of each."""
