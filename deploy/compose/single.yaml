# One server on SQLite, with Prometheus and Grafana. docs/deployment.md has the steps.
services:
  server:
    extends: {file: services.yaml, service: server}
    ports: ["50051:50051", "8051:8051"]
    volumes:
      - sessions:/var/lib/aspire

  prometheus:
    extends: {file: services.yaml, service: prometheus}
    volumes:
      - ./single-targets.yaml:/etc/prometheus/targets.yaml:ro
      - prometheus:/prometheus

  grafana:
    extends: {file: services.yaml, service: grafana}
    volumes:
      - grafana:/var/lib/grafana

volumes:
  sessions: {}
  prometheus: {}
  grafana: {}
