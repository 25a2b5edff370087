# The services that single.yaml and replicated.yaml extend.
services:
  server:
    image: aspire
    restart: unless-stopped
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    mem_limit: 2g
    stop_grace_period: 20s
    volumes:
      - ./credentials/server:/etc/aspire/credentials:ro
    logging:
      driver: json-file
      options: {max-size: 10m, max-file: "5"}

  prometheus:
    image: prom/prometheus:v2.53.4
    restart: unless-stopped
    # It has no login of its own, so only this machine may reach it.
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ../prometheus/prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ../prometheus/alerts.yaml:/etc/prometheus/alerts.yaml:ro
      - ./credentials/viewer:/etc/prometheus/viewer:ro

  grafana:
    image: grafana/grafana:11.6.0
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in deploy/compose/.env}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/aspire.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    volumes:
      - ../grafana/datasource.yaml:/etc/grafana/provisioning/datasources/aspire.yaml:ro
      - ../grafana/provider.yaml:/etc/grafana/provisioning/dashboards/aspire.yaml:ro
      - ../grafana/dashboard.json:/etc/grafana/dashboards/aspire.json:ro
