# For `promtool test rules`. Each check lists every alert that fires at its time.
rule_files: [../../deploy/prometheus/alerts.yaml]
evaluation_interval: 30s

tests:
  - name: no server is known
    interval: 30s
    input_series: []
    promql_expr_test:
      - expr: &firing count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples: [{labels: '{alertname="AspireNoServer"}', value: 1}]

  - name: the only server goes down
    interval: 30s
    input_series:
      - series: up{job="aspire", instance="a"}
        values: 1x3 0x16
    promql_expr_test:
      - {expr: *firing, eval_time: 1m, exp_samples: []}
      - {expr: *firing, eval_time: 2m, exp_samples: []}
      - expr: *firing
        eval_time: 3m
        exp_samples: [{labels: '{alertname="AspireNoServer"}', value: 1}]
      - expr: *firing
        eval_time: 9m
        exp_samples: [{labels: '{alertname="AspireNoServer"}', value: 1}]

  - name: one of two replicas restarts, and later stays down
    interval: 30s
    input_series:
      - &up {series: 'up{job="aspire", instance="a"}', values: 1x20}
      - series: up{job="aspire", instance="b"}
        values: 1 0 0 1 1 0x15
    promql_expr_test:
      - {expr: *firing, eval_time: 2m, exp_samples: []}
      - expr: *firing
        eval_time: 6m
        exp_samples: [{labels: '{alertname="AspireReplicaDown"}', value: 1}]

  - name: two restarts are an upgrade; three are a loop
    interval: 30s
    input_series:
      - *up
      - series: process_start_time_seconds{job="aspire", instance="a"}
        values: 1 1 2 2 3 3 3 4x13
    promql_expr_test:
      - {expr: *firing, eval_time: 3m, exp_samples: []}
      - expr: *firing
        eval_time: 4m
        exp_samples: [{labels: '{alertname="AspireRestarting"}', value: 1}]

  - name: one internal error
    interval: 30s
    input_series:
      - *up
      - series: aspire_requests_total{job="aspire", instance="a", method="AddRobot", code="INTERNAL"}
        values: 0x4 1x15
    promql_expr_test:
      - {expr: *firing, eval_time: 2m, exp_samples: []}
      - expr: *firing
        eval_time: 3m
        exp_samples: [{labels: '{alertname="AspireInternalErrors"}', value: 1}]

  - name: a few refusals, and then many
    interval: 30s
    input_series:
      - *up
      - series: aspire_requests_total{job="aspire", instance="a", method="StreamSteps", code="OK"}
        values: 0+1000x20
      - series: aspire_requests_total{job="aspire", instance="a", method="StreamSteps", code="RESOURCE_EXHAUSTED"}
        values: 0+5x9 100+50x10
    promql_expr_test:
      - {expr: *firing, eval_time: 4m, exp_samples: []}
      - expr: *firing
        eval_time: 8m
        exp_samples: [{labels: '{alertname="AspireRefusingSteps"}', value: 1}]

  - name: a few late steps, and then many
    interval: 30s
    input_series:
      - *up
      - series: aspire_requests_total{job="aspire", instance="a", method="StreamSteps", code="OK"}
        values: 0+1000x20
      - series: aspire_missed_deadlines_total{job="aspire", instance="a"}
        values: 0+5x9 100+50x10
    promql_expr_test:
      - {expr: *firing, eval_time: 4m, exp_samples: []}
      - expr: *firing
        eval_time: 9m
        exp_samples: [{labels: '{alertname="AspireMissingDeadlines"}', value: 1}]

  - name: an idle server
    interval: 30s
    input_series:
      - *up
      - series: aspire_requests_total{job="aspire", instance="a", method="StreamSteps", code="OK"}
        values: 0x20
      - series: aspire_missed_deadlines_total{job="aspire", instance="a"}
        values: 0x20
      - series: aspire_frames_total{job="aspire", instance="a", use="too_old"}
        values: 0x20
    promql_expr_test:
      - {expr: *firing, eval_time: 10m, exp_samples: []}

  - name: memory fills
    interval: 30s
    input_series:
      - *up
      - series: aspire_memory_limit_bytes{job="aspire", instance="a"}
        values: 100x20
      - series: process_resident_memory_bytes{job="aspire", instance="a"}
        values: 85x4 95x15
    promql_expr_test:
      - {expr: *firing, eval_time: 7m, exp_samples: []}
      - expr: *firing
        eval_time: 8m
        exp_samples: [{labels: '{alertname="AspireMemoryNearLimit"}', value: 1}]

  - name: connections pile up
    interval: 30s
    input_series:
      - *up
      - series: process_max_fds{job="aspire", instance="a"}
        values: 100x20
      - series: process_open_fds{job="aspire", instance="a"}
        values: 75x4 85x15
    promql_expr_test:
      - {expr: *firing, eval_time: 7m, exp_samples: []}
      - expr: *firing
        eval_time: 8m
        exp_samples: [{labels: '{alertname="AspireFilesNearLimit"}', value: 1}]

  - name: the database goes, and returns
    interval: 30s
    input_series:
      - *up
      - series: aspire_store_up{job="aspire", instance="a"}
        values: 1x3 0x3 1x12
    promql_expr_test:
      - {expr: *firing, eval_time: 1m, exp_samples: []}
      - expr: *firing
        eval_time: 3m
        exp_samples: [{labels: '{alertname="AspireStoreDown"}', value: 1}]
      - {expr: *firing, eval_time: 5m, exp_samples: []}

  - name: the disk fills, and is cleared
    interval: 30s
    input_series:
      - *up
      - series: aspire_store_errors_total{job="aspire", instance="a", kind="full"}
        values: 0x3 9x16
    promql_expr_test:
      - {expr: *firing, eval_time: 1m, exp_samples: []}
      - expr: *firing
        eval_time: 2m
        exp_samples: [{labels: '{alertname="AspireStoreFull"}', value: 1}]
      - {expr: *firing, eval_time: 6m, exp_samples: []}

  - name: one damaged record
    interval: 30s
    input_series:
      - *up
      - series: aspire_store_errors_total{job="aspire", instance="a", kind="damaged"}
        values: 0x3 1x16
    promql_expr_test:
      - {expr: *firing, eval_time: 1m, exp_samples: []}
      - expr: *firing
        eval_time: 9m
        exp_samples: [{labels: '{alertname="AspireStoreDamaged"}', value: 1}]

  - name: a failover fences once
    interval: 30s
    input_series:
      - *up
      - series: aspire_store_fenced_total{job="aspire", instance="a"}
        values: 0 50x19
    promql_expr_test:
      - {expr: *firing, eval_time: 6m, exp_samples: []}

  - name: two replicas take a session from each other
    interval: 30s
    input_series:
      - *up
      - series: aspire_store_fenced_total{job="aspire", instance="a"}
        values: 0+3x20
    promql_expr_test:
      - expr: *firing
        eval_time: 6m
        exp_samples: [{labels: '{alertname="AspireSessionsContested"}', value: 1}]

  - name: the certificate has 30 days and 5 minutes left
    interval: 30s
    input_series:
      - *up
      - series: aspire_certificate_expiry_timestamp_seconds{job="aspire", instance="a"}
        values: 2592300x20
    promql_expr_test:
      - {expr: *firing, eval_time: 4m, exp_samples: []}
      - expr: *firing
        eval_time: 6m
        exp_samples: [{labels: '{alertname="AspireCertificateExpiring"}', value: 1}]

  - name: a mistyped token
    interval: 30s
    input_series:
      - *up
      - series: aspire_access_refusals_total{job="aspire", instance="a", reason="token"}
        values: 0 30x19
    promql_expr_test:
      - {expr: *firing, eval_time: 6m, exp_samples: []}

  - name: a robot with a revoked token
    interval: 30s
    input_series:
      - *up
      - series: aspire_access_refusals_total{job="aspire", instance="a", reason="token"}
        values: 0+30x20
    promql_expr_test:
      - expr: *firing
        eval_time: 7m
        exp_samples: [{labels: '{alertname="AspireAccessRefused"}', value: 1}]

  - name: a robot's clock is wrong
    interval: 30s
    input_series:
      - *up
      - series: aspire_frames_total{job="aspire", instance="a", use="fused"}
        values: 0+100x20
      - series: aspire_frames_total{job="aspire", instance="a", use="no_frame"}
        values: 0+1000x20
      - series: aspire_frames_total{job="aspire", instance="a", use="too_old"}
        values: 0+10x20
    promql_expr_test:
      - {expr: *firing, eval_time: 4m, exp_samples: []}
      - expr: *firing
        eval_time: 7m
        exp_samples: [{labels: '{alertname="AspireFramesTooOld"}', value: 1}]

  - name: a clock jumps once, and later stays wrong
    interval: 30s
    input_series:
      - *up
      - series: aspire_stops_total{job="aspire", instance="a", reason="measurements_unused"}
        values: 0 3x8 10+10x10
    promql_expr_test:
      - {expr: *firing, eval_time: 4m, exp_samples: []}
      - expr: *firing
        eval_time: 8m
        exp_samples: [{labels: '{alertname="AspireRobotBlind"}', value: 1}]

  - name: robots stop for obstacles all the time, and then one is lost
    interval: 30s
    input_series:
      - *up
      - series: aspire_stops_total{job="aspire", instance="a", reason="obstacle"}
        values: 0+100x20
      - series: aspire_stops_total{job="aspire", instance="a", reason="outside_free_space"}
        values: 0x9 10+10x10
    promql_expr_test:
      - {expr: *firing, eval_time: 4m, exp_samples: []}
      - expr: *firing
        eval_time: 8m
        exp_samples: [{labels: '{alertname="AspireRobotOffTheMap"}', value: 1}]
