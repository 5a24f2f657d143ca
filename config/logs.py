"""One JSON object a line, with credentials taken out."""

import datetime as dt
import json
import logging
import os
import re
from typing import Any

HIDDEN = "***"
CREDENTIALS = re.compile(
    r"""
      (://[^/\s:@]*:) [^\s/]+ (?=@)                                  # in a URL
    | ((?:password|secret|token|key|sessionid)\w*=) [^\s&;]+         # as a parameter
    | (\b(?:Bearer|Token|Basic)\ ) [\w.+/=~-]{16,}                   # in a header
    """,
    re.IGNORECASE | re.VERBOSE,
)


def redact(text: str) -> str:
    text = CREDENTIALS.sub(lambda found: (found[1] or found[2] or found[3]) + HIDDEN, text)
    key = os.environ.get("SECRET_KEY")
    return text.replace(key, HIDDEN) if key else text


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry: dict[str, Any] = {
            "time": dt.datetime.fromtimestamp(record.created, dt.UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "process": record.process,
            "message": redact(record.getMessage()),
        }
        if status := getattr(record, "status_code", None):
            entry["status"] = status
        if record.exc_info:
            entry["exception"] = redact(self.formatException(record.exc_info))
        return json.dumps(entry, ensure_ascii=False)
