# Two replicas on PostgreSQL behind HAProxy, with Prometheus and Grafana. docs/deployment.md has the
# steps.
x-replica: &replica
  extends: {file: services.yaml, service: server}
  environment:
    ASPIRE_STORE: postgresql://aspire@postgres/aspire
    PGPASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/compose/.env}
  networks: [default, store]
  depends_on:
    postgres: {condition: service_healthy}

services:
  replica-1: *replica
  replica-2: *replica

  haproxy:
    image: haproxy:2.8
    restart: unless-stopped
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    ports: ["50051:50051", "8051:8051"]
    environment:
      ASPIRE_BIND: 0.0.0.0
      ASPIRE_SERVER_CREDENTIALS: /etc/aspire/credentials
      ASPIRE_REPLICA_1: replica-1
      ASPIRE_REPLICA_2: replica-2
    volumes:
      - ../haproxy/haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro
      - ./credentials/server:/etc/aspire/credentials:ro

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: aspire
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/compose/.env}
    networks: [store]
    healthcheck:
      # Over TCP, which is off while a new database is being set up.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=aspire]
      interval: 2s
      retries: 30
    volumes:
      - postgres:/var/lib/postgresql/data

  prometheus:
    extends: {file: services.yaml, service: prometheus}
    volumes:
      - ./replicated-targets.yaml:/etc/prometheus/targets.yaml:ro
      - prometheus:/prometheus

  grafana:
    extends: {file: services.yaml, service: grafana}
    volumes:
      - grafana:/var/lib/grafana

networks:
  store: {internal: true}

volumes:
  postgres: {}
  prometheus: {}
  grafana: {}
