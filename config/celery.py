"""The Celery application: `celery --app config.celery worker`, and `beat` likewise.

Apps declare their tasks in `tasks.py` with `shared_task`, and need not import this.
"""

import os
from typing import Any

from celery import Celery, signals

from config.production import exit_without

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

app = Celery("otsenka")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
# `current_app` is per thread, and gunicorn serves from several.
app.set_default()


@signals.setup_logging.connect
def start_service(**_: Any) -> None:
    """The first signal of both worker and scheduler. Having a receiver also keeps Django's logging."""
    exit_without("SECRET_KEY", "DATABASE_URL", "REDIS_URL")
