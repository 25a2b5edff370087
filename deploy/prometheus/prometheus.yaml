# Paths are from this file's folder. `viewer` is the folder of that name from `aspire credentials`.
global:
  scrape_interval: 10s
  evaluation_interval: 10s

rule_files: [alerts.yaml]

scrape_configs:
  - job_name: aspire
    # Each replica by its own address, never through the load balancer.
    file_sd_configs:
      - files: [targets.yaml]
    scheme: https
    tls_config:
      ca_file: viewer/authority.pem
      server_name: localhost  # Every server's certificate has this name.
    authorization:
      credentials_file: viewer/token
