apiVersion: 1
providers:
  - name: ASPIRe
    type: file
    options: {path: /etc/grafana/dashboards}
