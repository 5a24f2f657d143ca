# Settings come from the file .env beside this one; docs/operations.md shows it.
name: otsenka

x-app: &app
  build: .
  init: true
  restart: unless-stopped
  env_file: .env
  environment: &environment
    SECRET_KEY: ${SECRET_KEY:?set it in .env}
    DATABASE_URL: postgres://otsenka_app:${APP_DATABASE_PASSWORD:-$POSTGRES_PASSWORD}@postgres/otsenka
    POSTGRES_PASSWORD: ""  # The owner's, which `env_file` would pass on.
    REDIS_URL: redis://redis:6379/0
    # The port is published on loopback only, so whoever connects is the TLS proxy.
    FORWARDED_ALLOW_IPS: "*"
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }

services:
  migrate:
    <<: *app
    command: otsenka migrate
    environment:
      <<: *environment
      DATABASE_OWNER_URL: postgres://otsenka:${POSTGRES_PASSWORD:?set it in .env}@postgres/otsenka
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }

  web:
    <<: *app
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 30s

  worker:
    <<: *app
    command: celery --quiet --app=config.celery worker
    stop_grace_period: 1m

  scheduler:
    <<: *app
    command: celery --quiet --app=config.celery beat

  postgres:
    image: postgres:18
    restart: unless-stopped
    command: postgres -c shared_buffers=1GB -c work_mem=64MB -c maintenance_work_mem=256MB -c max_wal_size=4GB
    shm_size: 1gb
    environment:
      POSTGRES_USER: otsenka
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["postgres:/var/lib/postgresql"]
    healthcheck:
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=otsenka"]
      interval: 5s
      retries: 20

  redis:
    image: redis:7
    restart: unless-stopped
    # Nothing is kept: the state of every job is in PostgreSQL.
    command: ["redis-server", "--save", ""]
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 5s

volumes:
  postgres:
