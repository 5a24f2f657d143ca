"""What a long-running process needs before it starts."""

import os
import sys

from django.core.exceptions import ImproperlyConfigured

ADVICE = {
    "SECRET_KEY": "Generate one with: python3 -c 'import secrets; print(secrets.token_urlsafe(50))'",
    "DATABASE_URL": "To use the embedded database instead, run: otsenka serve",
    "REDIS_URL": "To use the embedded broker instead, run: otsenka serve",
}


def require(*names: str) -> None:
    for name in names:
        if not os.environ.get(name):
            raise ImproperlyConfigured(
                f"{name} is not set, and Otsenka does not serve without it. {ADVICE[name]}"
            )


def exit_without(*names: str) -> None:
    """For where an exception would be shown as a traceback, or logged and ignored."""
    try:
        require(*names)
    except ImproperlyConfigured as error:
        sys.exit(str(error))
