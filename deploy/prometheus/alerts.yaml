# Critical: robots are standing still for want of the server. Warning: look at it today.
groups:
  - name: aspire-server
    rules:
      - alert: AspireNoServer
        expr: absent(up{job="aspire"} == 1)
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: No ASPIRe server answers Prometheus.
          description: If it is down, every robot has stopped. See its log, and the viewer's token.

      - alert: AspireReplicaDown
        expr: up{job="aspire"} == 0 and on (job) up{job="aspire"} == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is down."
          description: The other replicas carry its sessions, with less to spare.

      - alert: AspireRestarting
        expr: changes(process_start_time_seconds{job="aspire"}[15m]) >= 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has restarted {{ $value }} times in 15 minutes."
          description: See the end of its log, and whether the kernel killed it for memory.

      - alert: AspireInternalErrors
        expr: sum by (instance) (increase(aspire_requests_total{code="INTERNAL"}[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has answered INTERNAL."
          description: Its log has the cause, at the level error.

      - alert: AspireRefusingSteps
        expr: |
          sum by (instance) (rate(
            aspire_requests_total{method=~"Step|StreamSteps", code="RESOURCE_EXHAUSTED"}[1m]))
          / sum by (instance) (rate(aspire_requests_total{method=~"Step|StreamSteps"}[1m])) > 0.01
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} refuses {{ $value | humanizePercentage }} of steps."
          description: It is overloaded or at a limit. Add cores or replicas, or lower the rates.

      - alert: AspireMissingDeadlines
        expr: |
          sum by (instance) (rate(aspire_missed_deadlines_total[2m]))
          / sum by (instance) (rate(aspire_requests_total{method=~"Step|StreamSteps"}[2m])) > 0.01
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is late with {{ $value | humanizePercentage }} of steps."
          description: The dashboard's latency by stage shows where the time goes.

      - alert: AspireMemoryNearLimit
        expr: process_resident_memory_bytes > 0.9 * (aspire_memory_limit_bytes > 0)
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is near its memory limit."
          description: At the limit it refuses new sessions. Delete old ones, or raise the limit.

      - alert: AspireFilesNearLimit
        expr: process_open_fds{job="aspire"} > 0.8 * process_max_fds
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is near its limit on open files."
          description: Each connection takes one. At the limit no robot can connect.

  - name: aspire-store
    rules:
      - alert: AspireStoreDown
        expr: aspire_store_up == 0
        for: 20s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot reach its store."
          description: A step is not answered until it is stored, so its robots have stopped.

      - alert: AspireStoreFull
        expr: increase(aspire_store_errors_total{kind="full"}[2m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "The store of {{ $labels.instance }} is full."
          description: Free some of its disk, or delete sessions.

      - alert: AspireStoreDamaged
        expr: increase(aspire_store_errors_total{kind="damaged"}[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} met a damaged record."
          description: Its log names the session. Check the disk.

      - alert: AspireSessionsContested
        expr: increase(aspire_store_fenced_total[2m]) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps losing sessions to another replica."
          description: Check that all clients use the balancer, and that all balancers agree.

  - name: aspire-security
    rules:
      - alert: AspireCertificateExpiring
        expr: aspire_certificate_expiry_timestamp_seconds - time() < 30 * 86400
        labels: {severity: warning}
        annotations:
          summary: "The certificate of {{ $labels.instance }} expires within 30 days."
          description: After that no robot can connect. Renew it.

      - alert: AspireAccessRefused
        expr: sum by (instance, reason) (rate(aspire_access_refusals_total[2m])) > 0.1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps refusing callers ({{ $labels.reason }})."
          description: A client has the wrong credentials, or should not be there. See the log.

  - name: aspire-robots
    rules:
      - alert: AspireFramesTooOld
        expr: |
          sum by (instance) (rate(aspire_frames_total{use="too_old"}[2m]))
          / sum by (instance) (rate(aspire_frames_total{use!="no_frame"}[2m])) > 0.05
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} ignores {{ $value | humanizePercentage }} of frames."
          description: A robot's link is slow, or its clock differs from its teammates'.

      - alert: AspireRobotBlind
        expr: rate(aspire_stops_total{reason="measurements_unused"}[1m]) > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "A robot on {{ $labels.instance }} sends measurements that cannot be used."
          description: It is held still. Check its clock, and the age of its frames.

      - alert: AspireRobotOffTheMap
        expr: rate(aspire_stops_total{reason="outside_free_space"}[1m]) > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "A robot on {{ $labels.instance }} reports a pose outside free space."
          description: It is held still. Its localisation is probably lost.
