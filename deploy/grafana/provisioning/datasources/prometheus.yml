apiVersion: 1

datasources:
  - name: Prometheus
    uid: prometheus
    type: prometheus
    access: proxy
    url: http://prometheus:9090
    isDefault: true
    jsonData:
      # As in prometheus.yml. Grafana makes the window of a rate from it.
      timeInterval: 15s
