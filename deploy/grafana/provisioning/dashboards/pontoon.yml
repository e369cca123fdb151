apiVersion: 1

providers:
  - name: Pontoon
    type: file
    options:
      # Where deploy/grafana/dashboards is mounted.
      path: /var/lib/grafana/dashboards
