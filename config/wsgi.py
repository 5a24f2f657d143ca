"""`gunicorn --config python:config.gunicorn` serves this."""

import os
from importlib import import_module

from django.conf import settings
from django.core.wsgi import get_wsgi_application

from config.production import require

require("SECRET_KEY", "DATABASE_URL")
os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
application = get_wsgi_application()
# Pages queue tasks; and with the URLs loaded before gunicorn forks, no first request is slow.
import_module("config.celery")
import_module(settings.ROOT_URLCONF)
