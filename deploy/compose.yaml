# `dplr serve` on a Prefect server with PostgreSQL: see docs/operation.md.
name: dplr

x-dplr: &dplr
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  restart: unless-stopped

services:
  database:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: prefect
      POSTGRES_DB: prefect
      POSTGRES_PASSWORD: ${DPLR_DATABASE_PASSWORD:?set a password for PostgreSQL}
    networks: [database]
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, prefect]
      interval: 5s
      retries: 24

  server:
    <<: *dplr
    # Other containers must reach it, so it asks every client for the password.
    command: [prefect, server, start, --host, 0.0.0.0, --port, "4200"]
    environment:
      PREFECT_SERVER_API_AUTH_STRING: ${DPLR_API_AUTH:?set name:password for the Prefect server}
      PREFECT_SERVER_CORS_ALLOWED_ORIGINS: http://127.0.0.1:4200
      PREFECT_SERVER_UI_API_URL: /api
      PREFECT_SERVER_DATABASE_DRIVER: postgresql+asyncpg
      PREFECT_SERVER_DATABASE_HOST: database
      PREFECT_SERVER_DATABASE_PORT: "5432"
      PREFECT_SERVER_DATABASE_NAME: prefect
      PREFECT_SERVER_DATABASE_USER: prefect
      PREFECT_SERVER_DATABASE_PASSWORD: ${DPLR_DATABASE_PASSWORD:?set a password for PostgreSQL}
    networks: [default, database]
    ports:
      - "127.0.0.1:4200:4200"
    depends_on:
      database:
        condition: service_healthy
    healthcheck:
      test: [CMD, python, -c, "import httpx; httpx.get('http://127.0.0.1:4200/api/health').raise_for_status()"]
      interval: 5s
      retries: 36

  dplr:
    <<: *dplr
    command: [dplr, serve, /case, --store, /var/lib/dplr/store]
    environment:
      PREFECT_API_URL: http://server:4200/api
      PREFECT_API_AUTH_STRING: ${DPLR_API_AUTH:?set name:password for the Prefect server}
      PREFECT_UI_URL: http://127.0.0.1:4200
      DPLR_WEBHOOK_URL: ${DPLR_WEBHOOK_URL:-}
    volumes:
      - ${DPLR_CASE:?set the absolute path of the case folder}:/case:ro
      - state:/var/lib/dplr
    # Time to cancel a run in progress.
    stop_grace_period: 90s
    depends_on:
      server:
        condition: service_healthy

networks:
  default: {}
  database:
    internal: true

volumes:
  database:
  state:
