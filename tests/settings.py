from django.conf import global_settings

from config.settings import *  # noqa: F403

SECRET_KEY = "for tests only"
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "testserver"]
LANGUAGE_CODE = "en"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher", *global_settings.PASSWORD_HASHERS]
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = False
FEEDS_ENABLED = False
# No test reaches a broker that it did not start.
REDIS_URL = ""
CELERY_BROKER_URL = "memory://"
# pytest captures the log and shows it for a failed test.
LOGGING = {"version": 1, "disable_existing_loggers": False}
# Or every test client would list all static files first.
WHITENOISE_AUTOREFRESH = True
