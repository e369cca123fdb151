# Scrapes the service of the compose file. Elsewhere, list your instances as the
# targets and keep the job's name, which the alert PontoonDown goes by.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: pontoon
    static_configs:
      - targets: ["pontoond:7461"]
