# Alert rules for Prometheus. docs/monitoring.md says what to do about each.
groups:
  - name: redwire-gateway
    rules:
      - alert: RedWireGatewayDown
        expr: up == 0 and on (job, instance) max_over_time(redwire_realm_up[1d]) >= 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "Prometheus cannot reach the gateway {{ $labels.instance }}."

      - alert: RedWireRealmUnreachable
        expr: redwire_realm_up == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot reach Keycloak, and will end its connections after --outage-grace."

      - alert: RedWireNoEngine
        expr: redwire_engines_up == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} has no engine that it can serve."

      - alert: RedWireAuditStalled
        expr: min_over_time(redwire_audit_waiting[1m]) > 0 and rate(redwire_audit_written_total[1m]) == 0
        labels: { severity: critical }
        annotations:
          summary: "Nothing takes the audit lines of {{ $labels.instance }}."

      - alert: RedWireAuditDropped
        expr: increase(redwire_audit_dropped_total[10m]) > 0
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} has dropped audit lines."

      - alert: RedWireManyRefusedLogins
        expr: sum by (job, cause) (rate(redwire_handshakes_seconds_count{outcome="refused"}[5m])) > 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "More than one login a second is refused with the cause {{ $labels.cause }}."

      - alert: RedWireSlowLogins
        expr: sum by (job, instance) (rate(redwire_handshakes_seconds_sum{outcome="accepted"}[5m])) / sum by (job, instance) (rate(redwire_handshakes_seconds_count{outcome="accepted"}[5m])) > 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "A login at {{ $labels.instance }} takes more than a second on average."

      - alert: RedWireFewFileDescriptors
        expr: process_files_open_files / process_files_max_files > 0.8 and on (job, instance) redwire_realm_up
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} has used 80% of its file descriptors."

  - name: redwire-keycloak
    rules:
      - alert: RedWireSlowGrantChecks
        expr: histogram_quantile(0.9, sum by (realm, le) (rate(keycloak_redwire_grant_check_seconds_bucket[5m]))) > 0.5
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "The realm {{ $labels.realm }} checks open connections slowly, so revocations may come late."
