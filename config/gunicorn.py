"""gunicorn's settings. Its command line and GUNICORN_CMD_ARGS override them."""

import os

from django.conf import settings

from config.production import exit_without

exit_without("SECRET_KEY", "DATABASE_URL")
os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

wsgi_app = "config.wsgi"
preload_app = True
workers = int(os.environ.get("WEB_CONCURRENCY") or 2)
threads = 4
timeout = 120
graceful_timeout = 5
control_socket_disable = True
# The path without its query, which may hold what a person searched for.
access_log_format = "%(h)s %(m)s %(U)s %(s)s %(M)sms"
_passed_on = {"level": settings.LOG_LEVEL, "propagate": True}
logconfig_dict = {
    **settings.LOGGING,
    "loggers": {"gunicorn.error": _passed_on, "gunicorn.access": _passed_on},
}
