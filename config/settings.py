"""One set of settings, safe for production by default. docs/operations.md lists the variables."""

import os
import re
from decimal import Decimal

import environ
from django.core.exceptions import ImproperlyConfigured

from config.database import connection_settings
from config.paths import BASE_DIR

# A variable that is set but empty, as compose files leave them, counts as unset.
env = environ.Env()
env.ENVIRON = {name: value for name, value in os.environ.items() if value}

# Serving is refused without it; for a command that signs nothing, `config.cli` makes one up.
SECRET_KEY = os.environ.get("SECRET_KEY", "")
ALLOWED_HOSTS = [host.strip() for host in env.list("ALLOWED_HOSTS", default=[])] + ["127.0.0.1", "localhost"]
CSRF_TRUSTED_ORIGINS = env.list("CSRF_TRUSTED_ORIGINS", default=[])

SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = env.bool("HTTPS_ONLY", default=True)
SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
SESSION_COOKIE_AGE = 12 * 60 * 60
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]

DATABASES = {
    "default": {
        "ENGINE": "django.db.backends.postgresql",
        "CONN_MAX_AGE": 600,
        "CONN_HEALTH_CHECKS": True,
        # Without a URL this leads nowhere, until `config.cli` points it at the embedded server.
        **connection_settings(
            env("DATABASE_URL", default="postgres:///otsenka?host=/DATABASE_URL-is-not-set")
        ),
    }
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

INSTALLED_APPS = [
    "config",
    "demo",
    "portal",
    "audit",
    "intake",
    "marketdata",
    "marketdata.feeds",
    "clients",
    "readers",
    "valuation",
    "reconciliation",
    "reporting",
    "fees",
    "structure",
    "cycle",
    "api",
    "portal.apps.AdminConfig",  # config.urls finds the pages; commands need none.
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "simple_history",
    "axes",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "django_celery_beat",
    "django_filters",
    "django_tables2",
    "rest_framework",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "portal.site.middleware.ContentPolicyMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_otp.middleware.OTPMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "portal.site.middleware.RoleRequiredMiddleware",
    "portal.site.events.DownloadsMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "config.urls"
TEMPLATES_DIR = BASE_DIR / "templates"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [TEMPLATES_DIR],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "portal.site.navigation.frame",
            ]
        },
    }
]
WSGI_APPLICATION = "config.wsgi.application"
STATIC_URL = "/static/"
# Straight from the apps' folders: there is no collectstatic step.
WHITENOISE_USE_FINDERS = True

LANGUAGE_CODE = "ru"
LANGUAGES = [("ru", "Русский"), ("en", "English")]
LOCALE_PATHS = [TEMPLATES_DIR / "locale"]
FORMAT_MODULE_PATH = ["portal.site.formats"]
TIME_ZONE = "Europe/Moscow"
USE_TZ = True

REDIS_URL = env("REDIS_URL", default="")
# Left unset, Celery would look for RabbitMQ on this host.
CELERY_BROKER_URL = REDIS_URL.replace("unix://", "redis+socket://") or "memory://"
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_TIMEZONE = TIME_ZONE
CELERY_BEAT_SCHEDULER = "django_celery_beat.schedulers:DatabaseScheduler"
# Tasks are idempotent and keep their state in PostgreSQL: one that is cut short is simply run again.
CELERY_TASK_ACKS_LATE = CELERY_TASK_REJECT_ON_WORKER_LOST = True
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1

# With no mail server, messages are dropped.
_email = env.email_url("EMAIL_URL", default="dummymail://")
if "EMAIL_BACKEND" not in _email:
    raise ImproperlyConfigured("EMAIL_URL must look like smtp+tls://user:password@host:587.")
globals().update(_email)
EMAIL_TIMEOUT = 30
DEFAULT_FROM_EMAIL = SERVER_EMAIL = env("EMAIL_FROM", default="otsenka@localhost")
# Where the links in emails lead.
_site = "http://127.0.0.1:8000" if ALLOWED_HOSTS[0] in ("127.0.0.1", "localhost", "*") else None
SITE_URL = env("SITE_URL", default=_site or f"https://{ALLOWED_HOSTS[0].lstrip('.')}").rstrip("/")

MOEX_ISS_URL = env("MOEX_ISS_URL", default="https://iss.moex.com/iss")
CBR_URL = env("CBR_URL", default="https://www.cbr.ru/scripts")
FEEDS_CA_BUNDLE = env("FEEDS_CA_BUNDLE", default="")
FEEDS_TIMEOUT = env.float("FEEDS_TIMEOUT", default=30)
FEEDS_ATTEMPTS = env.int("FEEDS_ATTEMPTS", default=5)
FEEDS_PAUSE = env.float("FEEDS_PAUSE", default=0.25)
# Whether the scheduler calls the exchange and the bank. `fetch` always does.
FEEDS_ENABLED = env.bool("FEEDS_ENABLED", default=False)

# A folder whose files the schedule loads.
INBOX = env("INBOX", default="")
# Off where the `cash` table already carries the exchange's and the clearing house's fees.
EXCHANGE_FEES = env.bool("EXCHANGE_FEES", default=True)
READERS_PACKAGE = "readers.formats"
READERS = env.list("READERS", default=[])  # Modules with readers of the broker's own.

# Beyond these a row is stored with a warning. LOAD_TOLERANCES=amount_percent=5,years_back=30 changes two.
LOAD_TOLERANCES = {
    "amount_percent": Decimal(2),
    "accrued_percent": Decimal(25),
    "interest_percent": Decimal(3),
    "bond_price_percent": Decimal(300),
    "coupon_percent": Decimal(100),
    "years_back": Decimal(20),
    "years_ahead": Decimal(15),
    "entry_years_ahead": Decimal(1),
    "settlement_days": Decimal(180),
}
for _name, _figure in env.dict("LOAD_TOLERANCES", default={}).items():
    if _name not in LOAD_TOLERANCES or not re.fullmatch(r"\d{1,3}(\.\d+)?", _figure):
        raise ImproperlyConfigured(
            f"LOAD_TOLERANCES takes name=number for these: {', '.join(LOAD_TOLERANCES)}."
        )
    LOAD_TOLERANCES[_name] = Decimal(_figure)

LOG_LEVEL = env("LOG_LEVEL", default="INFO").upper()
if LOG_LEVEL not in ("DEBUG", "INFO", "WARNING", "ERROR"):
    raise ImproperlyConfigured("LOG_LEVEL must be DEBUG, INFO, WARNING or ERROR.")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "config.logs.JsonFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": LOG_LEVEL},
    # Instead of Django's own handlers, which would mail a failed request's data.
    "loggers": {"django": {"handlers": []}, "axes": {"level": "WARNING"}},
}

REST_FRAMEWORK = {"DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema"}
SPECTACULAR_SETTINGS = {
    "TITLE": "Otsenka API",
    "VERSION": "1",
    "DESCRIPTION": (
        "Approved valuations and statements. Send your key as `Authorization: Bearer <key>`. "
        "Decimals are strings, and totals are in roubles. Null is unknown, never zero."
    ),
    "OAS_VERSION": "3.1.0",
    "SERVE_INCLUDE_SCHEMA": False,
    "POSTPROCESSING_HOOKS": [],
}

SIMPLE_HISTORY_DATE_INDEX = False
SIMPLE_HISTORY_REVERT_DISABLED = True

OTP_TOTP_ISSUER = "Otsenka"
LOGIN_URL = "portal:login"
LOGIN_REDIRECT_URL = "/"
LANGUAGE_COOKIE_AGE = 365 * 24 * 60 * 60
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "portal.site.permissions.RoleBackend"]
# By login and address together: a whole office may share one address.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = 0.25  # Hours.
AXES_RESET_ON_SUCCESS = True
AXES_LOCKOUT_CALLABLE = "portal.views.session.locked_out"
AXES_VERBOSE = False
# The admin sends a bond with all its coupon periods as one form.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000
