# For `promtool test rules`. Series have one sample a minute, and those that are
# not expected to fire are near misses.
rule_files:
  - ../../deploy/prometheus/alerts.yml

tests:
  - name: a split fires, and lone bridges or a short split do not
    interval: 1m
    input_series:
      - {series: 'pontoon_mesh_parts{mesh="split"}', values: 3x5}
      - {series: 'pontoon_mesh_parts{mesh="lone"}', values: 3x5}
      - {series: 'pontoon_mesh_parts{mesh="brief"}', values: 1 1 1 1 2 2}
      - {series: 'pontoon_mesh_isolated_bridges{mesh="split"}', values: 1x5}
      - {series: 'pontoon_mesh_isolated_bridges{mesh="lone"}', values: 2x5}
      - {series: 'pontoon_mesh_isolated_bridges{mesh="brief"}', values: 0x5}
    alert_rule_test:
      - eval_time: 5m
        alertname: PontoonMeshSplit
        exp_alerts:
          - exp_labels: {severity: critical, mesh: split}
            exp_annotations: {summary: "Mesh split is split into 2 parts."}

  - name: an isolated bridge fires, unless it is the only bridge
    interval: 1m
    input_series:
      - {series: 'pontoon_mesh_isolated_bridges{mesh="town"}', values: 2x12}
      - {series: 'pontoon_mesh_isolated_bridges{mesh="new"}', values: 1x12}
      - {series: 'pontoon_mesh_isolated_bridges{mesh="whole"}', values: 0x12}
      - {series: 'pontoon_mesh_bridges{mesh="town"}', values: 9x12}
      - {series: 'pontoon_mesh_bridges{mesh="new"}', values: 1x12}
      - {series: 'pontoon_mesh_bridges{mesh="whole"}', values: 9x12}
    alert_rule_test:
      - eval_time: 12m
        alertname: PontoonBridgesIsolated
        exp_alerts:
          - exp_labels: {severity: warning, mesh: town}
            exp_annotations: {summary: "Mesh town has bridges without a usable link: 2."}

  - name: lasting flapping fires, and one burst does not
    interval: 1m
    input_series:
      - {series: 'pontoon_mesh_flapping_links{mesh="town"}', values: 3x12}
      - {series: 'pontoon_mesh_flapping_links{mesh="burst"}', values: 0x6 1x5}
    alert_rule_test:
      - eval_time: 12m
        alertname: PontoonLinksFlapping
        exp_alerts:
          - exp_labels: {severity: warning, mesh: town}
            exp_annotations: {summary: "Mesh town has flapping links: 3. The log names them."}

  - name: the slow mode fires unless it passes
    interval: 1m
    input_series:
      - {series: 'pontoon_mesh_slow_mode{mesh="town"}', values: 0x2 1x3}
      - {series: 'pontoon_mesh_slow_mode{mesh="brief"}', values: 0x4 1x1}
    alert_rule_test:
      - eval_time: 6m
        alertname: PontoonSlowMode
        exp_alerts:
          - exp_labels: {severity: warning, mesh: town}
            exp_annotations: {summary: "Mesh town is in the slow mode: its agents get routes late, and no alternates."}

  - name: flows fire once their trouble lasts
    interval: 1m
    input_series:
      - {series: 'pontoon_mesh_flows_waiting{mesh="town"}', values: 2x6}
      - {series: 'pontoon_mesh_flows_waiting{mesh="brief"}', values: 0x4 1x1}
      - {series: 'pontoon_mesh_flows_congested{mesh="town"}', values: 0x6}
      - {series: 'pontoon_mesh_flows_congested{mesh="port"}', values: 1x6}
    alert_rule_test:
      - eval_time: 6m
        alertname: PontoonFlowsWaiting
        exp_alerts:
          - exp_labels: {severity: warning, mesh: town}
            exp_annotations: {summary: "Mesh town has flows for which no route fits: 2."}
      - eval_time: 6m
        alertname: PontoonFlowsCongested
        exp_alerts:
          - exp_labels: {severity: warning, mesh: port}
            exp_annotations: {summary: "Mesh port has flows on overflowed links: 1."}

  - name: infeasible requests fire by their share, and unreachable ones do not count
    interval: 1m
    input_series:
      - {series: 'pontoon_route_searches_total{instance="a",objective="widest",outcome="optimal"}', values: 0+60x30}
      - {series: 'pontoon_route_searches_total{instance="a",objective="widest",outcome="infeasible"}', values: 0+10x30}
      - {series: 'pontoon_route_searches_total{instance="a",objective="cheapest",outcome="best_effort"}', values: 0+10x30}
      - {series: 'pontoon_route_searches_total{instance="b",objective="widest",outcome="unreachable"}', values: 0+95x30}
      - {series: 'pontoon_route_searches_total{instance="b",objective="widest",outcome="infeasible"}', values: 0+5x30}
    alert_rule_test:
      - eval_time: 20m
        alertname: PontoonRequestsInfeasible
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "25% of searches on a find no route within their bounds. The log says why."}

  - name: a lagging or stuck agent fires, and a busy mesh or a failing agent does not
    interval: 1m
    input_series:
      - {series: 'pontoon_mesh_convergence_lag_seconds{mesh="lagging"}', values: 0+60x6}
      - {series: 'pontoon_mesh_convergence_lag_seconds{mesh="stuck"}', values: 0x6}
      - {series: 'pontoon_mesh_convergence_lag_seconds{mesh="busy"}', values: 1x6}
      - {series: 'pontoon_mesh_convergence_lag_seconds{mesh="failing"}', values: 0x6}
      - {series: 'pontoon_mesh_agents{mesh="stuck"}', values: 9x6}
      - {series: 'pontoon_mesh_agents{mesh="busy"}', values: 9x6}
      - {series: 'pontoon_mesh_agents{mesh="failing"}', values: 9x6}
      - {series: 'pontoon_mesh_agents_in_step{mesh="stuck"}', values: 8x6}
      - {series: 'pontoon_mesh_agents_in_step{mesh="busy"}', values: 5x6}
      - {series: 'pontoon_mesh_agents_in_step{mesh="failing"}', values: 8x6}
      - {series: 'pontoon_mesh_agents_failing{mesh="stuck"}', values: 0x6}
      - {series: 'pontoon_mesh_agents_failing{mesh="busy"}', values: 0x6}
      - {series: 'pontoon_mesh_agents_failing{mesh="failing"}', values: 1x6}
      - {series: 'pontoon_mesh_revision{mesh="stuck"}', values: 7x6}
      - {series: 'pontoon_mesh_revision{mesh="busy"}', values: 7+50x6}
      - {series: 'pontoon_mesh_revision{mesh="failing"}', values: 7x6}
    alert_rule_test:
      - eval_time: 6m
        alertname: PontoonAgentsOutOfStep
        exp_alerts:
          - exp_labels: {severity: critical, mesh: lagging}
            exp_annotations: {summary: "Agents of mesh lagging do not acknowledge their instructions."}
          - exp_labels: {severity: critical, mesh: stuck}
            exp_annotations: {summary: "Agents of mesh stuck do not acknowledge their instructions."}
      - eval_time: 6m
        alertname: PontoonAgentsFailing
        exp_alerts:
          - exp_labels: {severity: warning, mesh: failing}
            exp_annotations: {summary: "Mesh failing has agents that cannot install their routes: 1."}

  - name: an expiry fires, and clears
    interval: 1m
    input_series:
      - {series: 'pontoon_agents_expired_total{instance="a"}', values: 4 4 5x20}
      - {series: 'pontoon_agents_expired_total{instance="b"}', values: 4x22}
    alert_rule_test:
      - eval_time: 3m
        alertname: PontoonAgentsExpired
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "Agents of a fell silent, and their links were withdrawn."}
      - eval_time: 20m
        alertname: PontoonAgentsExpired
        exp_alerts: []

  - name: slow convergence fires, and a few slow updates do not
    interval: 1m
    input_series:
      - {series: 'pontoon_convergence_seconds_bucket{instance="slow",le="2.5"}', values: 0+90x30}
      - {series: 'pontoon_convergence_seconds_bucket{instance="slow",le="5"}', values: 0+100x30}
      - {series: 'pontoon_convergence_seconds_bucket{instance="slow",le="+Inf"}', values: 0+100x30}
      - {series: 'pontoon_convergence_seconds_bucket{instance="quick",le="2.5"}', values: 0+97x30}
      - {series: 'pontoon_convergence_seconds_bucket{instance="quick",le="5"}', values: 0+100x30}
      - {series: 'pontoon_convergence_seconds_bucket{instance="quick",le="+Inf"}', values: 0+100x30}
    alert_rule_test:
      - eval_time: 15m
        alertname: PontoonConvergenceSlow
        exp_alerts:
          - exp_labels: {severity: warning, instance: slow}
            exp_annotations: {summary: "One update in twenty on slow takes over 2.5 s to be acknowledged."}

  - name: a failed scrape fires, for this job only
    interval: 1m
    input_series:
      - {series: 'up{job="pontoon",instance="a"}', values: 1 0 0 0}
      - {series: 'up{job="pontoon",instance="b"}', values: 1 1 1 0}
      - {series: 'up{job="other",instance="c"}', values: 0x3}
    alert_rule_test:
      - eval_time: 3m
        alertname: PontoonDown
        exp_alerts:
          - exp_labels: {severity: critical, job: pontoon, instance: a}
            exp_annotations: {summary: "Prometheus cannot scrape Pontoon at a."}

  - name: having no target fires
    interval: 1m
    input_series:
      - {series: 'up{job="other",instance="c"}', values: 1x3}
    alert_rule_test:
      - eval_time: 3m
        alertname: PontoonDown
        exp_alerts:
          - exp_labels: {severity: critical, job: pontoon}
            exp_annotations: {summary: "Prometheus cannot scrape Pontoon."}

  - name: repeated restarts fire, and one does not
    interval: 1m
    input_series:
      - {series: 'pontoon_process_start_time_seconds{instance="a"}', values: 1 1 70 130 190}
      - {series: 'pontoon_process_start_time_seconds{instance="b"}', values: 1 1 70 70 70}
    alert_rule_test:
      - eval_time: 4m
        alertname: PontoonRestarting
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "a restarted 3 times in 15 minutes."}

  - name: nearing the limit on files fires
    interval: 1m
    input_series:
      - {series: 'pontoon_process_open_fds{instance="a"}', values: 900x6}
      - {series: 'pontoon_process_open_fds{instance="b"}', values: 900x6}
      - {series: 'pontoon_process_max_fds{instance="a"}', values: 1000x6}
      - {series: 'pontoon_process_max_fds{instance="b"}', values: 65536x6}
    alert_rule_test:
      - eval_time: 6m
        alertname: PontoonOutOfFiles
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "a uses 90% of its limit on open files and connections."}

  - name: one failed commit fires, and clears
    interval: 1m
    input_series:
      - {series: 'pontoon_storage_commit_failures_total{instance="a"}', values: 0 0 1x10}
      - {series: 'pontoon_storage_commit_failures_total{instance="b"}', values: 0x12}
    alert_rule_test:
      - eval_time: 2m
        alertname: PontoonStorageFailing
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "a cannot store changes, and refuses them."}
      - eval_time: 10m
        alertname: PontoonStorageFailing
        exp_alerts: []

  - name: slow commits fire, and a few do not
    interval: 1m
    input_series:
      - {series: 'pontoon_storage_commit_seconds_bucket{instance="slow",le="1"}', values: 0+90x30}
      - {series: 'pontoon_storage_commit_seconds_bucket{instance="slow",le="3"}', values: 0+100x30}
      - {series: 'pontoon_storage_commit_seconds_bucket{instance="slow",le="+Inf"}', values: 0+100x30}
      - {series: 'pontoon_storage_commit_seconds_bucket{instance="quick",le="1"}', values: 0+97x30}
      - {series: 'pontoon_storage_commit_seconds_bucket{instance="quick",le="3"}', values: 0+100x30}
      - {series: 'pontoon_storage_commit_seconds_bucket{instance="quick",le="+Inf"}', values: 0+100x30}
    alert_rule_test:
      - eval_time: 15m
        alertname: PontoonStorageSlow
        exp_alerts:
          - exp_labels: {severity: warning, instance: slow}
            exp_annotations: {summary: "One commit in twenty on slow takes over a second."}

  - name: certificates that expire in 1 and 13 days fire, and in 15 days not
    interval: 1m
    input_series:
      - {series: 'pontoon_tls_certificate_expiry_timestamp_seconds{instance="a"}', values: 86400x1}
      - {series: 'pontoon_tls_certificate_expiry_timestamp_seconds{instance="b"}', values: 1123200x1}
      - {series: 'pontoon_tls_certificate_expiry_timestamp_seconds{instance="c"}', values: 1296000x1}
    alert_rule_test:
      - eval_time: 1m
        alertname: PontoonCertificateExpiring
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "The certificate of a is valid for less than 14 more days."}
          - exp_labels: {severity: warning, instance: b}
            exp_annotations: {summary: "The certificate of b is valid for less than 14 more days."}
      - eval_time: 1m
        alertname: PontoonCertificateExpiryImminent
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "The certificate of a has expired, or will within 2 days."}

  - name: a lost lease fires, and one that is regained does not
    interval: 1m
    input_series:
      - {series: 'pontoon_cluster_lease_held{instance="a"}', values: 1 0 0 0}
      - {series: 'pontoon_cluster_lease_held{instance="b"}', values: 1 1 0 1}
    alert_rule_test:
      - eval_time: 3m
        alertname: PontoonLeaseLost
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "a holds no lease in etcd, and so owns no mesh."}

  - name: unowned meshes fire once for the cluster, and not during a failover
    interval: 1m
    input_series:
      - {series: 'pontoon_cluster_unowned_meshes{job="pontoon",instance="a"}', values: 0 2 0 2 2 2}
      - {series: 'pontoon_cluster_unowned_meshes{job="pontoon",instance="b"}', values: 0 2 0 2 2 2}
    alert_rule_test:
      - eval_time: 1m
        alertname: PontoonMeshesUnowned
        exp_alerts: []
      - eval_time: 5m
        alertname: PontoonMeshesUnowned
        exp_alerts:
          - exp_labels: {severity: critical, job: pontoon}
            exp_annotations: {summary: "Meshes that no instance serves: 2."}

  - name: an etcd that fills up fires before it is full, and again when it is
    interval: 1m
    input_series:
      - {series: 'pontoon_cluster_etcd_bytes{job="pontoon",instance="a"}', values: 70 70 80 80 100}
      - {series: 'pontoon_cluster_etcd_quota_bytes{job="pontoon",instance="a"}', values: 100x4}
      - {series: 'pontoon_cluster_etcd_full{job="pontoon",instance="a"}', values: 0 0 0 0 1}
    alert_rule_test:
      - eval_time: 1m
        alertname: PontoonEtcdFilling
        exp_alerts: []
      - eval_time: 3m
        alertname: PontoonEtcdFilling
        exp_alerts:
          - exp_labels: {severity: warning, job: pontoon}
            exp_annotations: {summary: "etcd has used 80% of its quota."}
      - eval_time: 3m
        alertname: PontoonEtcdFull
        exp_alerts: []
      - eval_time: 4m
        alertname: PontoonEtcdFull
        exp_alerts:
          - exp_labels: {severity: critical, job: pontoon}
            exp_annotations: {summary: "etcd is out of space, so meshes can only be read, backed up and deleted."}

  - name: a faulty TLS file fires, and one that is caught halfway through a renewal does not
    interval: 1m
    input_series:
      - {series: 'pontoon_tls_files_faulty{instance="a"}', values: 0 1 1 1}
      - {series: 'pontoon_tls_files_faulty{instance="b"}', values: 0 0 0 1}
    alert_rule_test:
      - eval_time: 3m
        alertname: PontoonTlsFilesFaulty
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "A TLS file of a cannot be used, and would stop its next start. The log says which."}
