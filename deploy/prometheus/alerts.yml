# docs/monitoring.md says what to do about each. Tests: tests/monitoring/alerts_test.yml.
groups:
  - name: pontoon-mesh
    rules:
      - alert: PontoonMeshSplit
        expr: pontoon_mesh_parts - pontoon_mesh_isolated_bridges > 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Mesh {{ $labels.mesh }} is split into {{ $value }} parts."

      - alert: PontoonBridgesIsolated
        expr: pontoon_mesh_isolated_bridges > 0 and pontoon_mesh_bridges > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Mesh {{ $labels.mesh }} has bridges without a usable link: {{ $value }}."

      # A link counts as flapping for five minutes after its last loss, so one burst does not fire this.
      - alert: PontoonLinksFlapping
        expr: pontoon_mesh_flapping_links > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Mesh {{ $labels.mesh }} has flapping links: {{ $value }}. The log names them."

      - alert: PontoonFlowsWaiting
        expr: pontoon_mesh_flows_waiting > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Mesh {{ $labels.mesh }} has flows for which no route fits: {{ $value }}."

      - alert: PontoonFlowsCongested
        expr: pontoon_mesh_flows_congested > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Mesh {{ $labels.mesh }} has flows on overflowed links: {{ $value }}."

      - alert: PontoonRequestsInfeasible
        expr: |
          sum without (objective, outcome) (
            rate(pontoon_route_searches_total{outcome=~"infeasible|best_effort|undecided"}[10m])
          ) / sum without (objective, outcome) (rate(pontoon_route_searches_total[10m])) > 0.1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of searches on {{ $labels.instance }} find no route within their bounds. The log says why."

  - name: pontoon-agents
    rules:
      # In a busy mesh some agent always has an update on its way, so there only the lag tells.
      - alert: PontoonAgentsOutOfStep
        expr: |
          pontoon_mesh_convergence_lag_seconds > 30
          or (
            pontoon_mesh_agents - pontoon_mesh_agents_in_step - pontoon_mesh_agents_failing > 0
            and changes(pontoon_mesh_revision[2m]) == 0
          )
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Agents of mesh {{ $labels.mesh }} do not acknowledge their instructions."

      - alert: PontoonAgentsFailing
        expr: pontoon_mesh_agents_failing > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Mesh {{ $labels.mesh }} has agents that cannot install their routes: {{ $value }}."

      - alert: PontoonAgentsExpired
        expr: increase(pontoon_agents_expired_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Agents of {{ $labels.instance }} fell silent, and their links were withdrawn."

      - alert: PontoonSlowMode
        expr: max by (mesh) (pontoon_mesh_slow_mode) == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Mesh {{ $labels.mesh }} is in the slow mode: its agents get routes late, and no alternates."

      - alert: PontoonConvergenceSlow
        expr: histogram_quantile(0.95, rate(pontoon_convergence_seconds_bucket[5m])) > 2.5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "One update in twenty on {{ $labels.instance }} takes over 2.5 s to be acknowledged."

  - name: pontoon-service
    rules:
      - alert: PontoonDown
        expr: up{job="pontoon"} == 0 or absent(up{job="pontoon"})
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Prometheus cannot scrape Pontoon{{ with $labels.instance }} at {{ . }}{{ end }}."

      - alert: PontoonRestarting
        expr: changes(pontoon_process_start_time_seconds[15m]) >= 3
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} restarted {{ $value }} times in 15 minutes."

      - alert: PontoonOutOfFiles
        expr: pontoon_process_open_fds / pontoon_process_max_fds > 0.8
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} uses {{ $value | humanizePercentage }} of its limit on open files and connections."

      - alert: PontoonStorageFailing
        expr: increase(pontoon_storage_commit_failures_total[5m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot store changes, and refuses them."

      - alert: PontoonStorageSlow
        expr: histogram_quantile(0.95, rate(pontoon_storage_commit_seconds_bucket[5m])) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "One commit in twenty on {{ $labels.instance }} takes over a second."

      - alert: PontoonCertificateExpiring
        expr: pontoon_tls_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        labels: {severity: warning}
        annotations:
          summary: "The certificate of {{ $labels.instance }} is valid for less than 14 more days."

      - alert: PontoonCertificateExpiryImminent
        expr: pontoon_tls_certificate_expiry_timestamp_seconds - time() < 2 * 86400
        labels: {severity: critical}
        annotations:
          summary: "The certificate of {{ $labels.instance }} has expired, or will within 2 days."
      - alert: PontoonTlsFilesFaulty
        expr: pontoon_tls_files_faulty == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "A TLS file of {{ $labels.instance }} cannot be used, and would stop its next start. The log says which."

  - name: pontoon-cluster
    rules:
      - alert: PontoonLeaseLost
        expr: pontoon_cluster_lease_held == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} holds no lease in etcd, and so owns no mesh."

      - alert: PontoonMeshesUnowned
        expr: max by (job) (pontoon_cluster_unowned_meshes) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Meshes that no instance serves: {{ $value }}."
      - alert: PontoonEtcdFilling
        expr: max by (job) (pontoon_cluster_etcd_bytes / pontoon_cluster_etcd_quota_bytes) > 0.75
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "etcd has used {{ $value | humanizePercentage }} of its quota."
      - alert: PontoonEtcdFull
        expr: max by (job) (pontoon_cluster_etcd_full) == 1
        labels: {severity: critical}
        annotations:
          summary: "etcd is out of space, so meshes can only be read, backed up and deleted."
