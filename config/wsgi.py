"""`gunicorn --config python:config.gunicorn` serves this."""

import os
from importlib import import_module

from django.core.wsgi import get_wsgi_application

from config.production import require

require("SECRET_KEY", "DATABASE_URL")
os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
application = get_wsgi_application()
import_module("config.celery")  # Pages queue tasks.
import_module("config.warm_up").warm_up()
