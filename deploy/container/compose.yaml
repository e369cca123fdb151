# A demonstration: the service, 50 simulated agents, the map, Prometheus and Grafana.
# Nothing here asks who is calling, so every port is published on loopback only.
#
#   docker compose --file deploy/container/compose.yaml up --build

x-pontoon: &pontoon
  build:
    context: ../..
    dockerfile: deploy/container/Dockerfile
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: on-failure

services:
  pontoond:
    <<: *pontoon
    command: [--insecure]
    ports: ["127.0.0.1:7460:7460", "127.0.0.1:7461:7461"]
    volumes: ["data:/var/lib/pontoon"]
    tmpfs: [/tmp]

  agents:
    <<: *pontoon
    entrypoint: [pontoon]
    command: [simulate, --server, "pontoond:7460", --nodes, "50"]
    healthcheck: {disable: true}
    depends_on:
      pontoond: {condition: service_healthy}

  map:
    <<: *pontoon
    entrypoint: [pontoon]
    command: [map, --server, "pontoond:7460", --listen, "0.0.0.0:7464", --insecure]
    ports: ["127.0.0.1:7464:7464"]
    healthcheck: {disable: true}
    depends_on:
      pontoond: {condition: service_healthy}

  prometheus:
    image: docker.io/prom/prometheus:v2.53.0
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["../prometheus:/etc/prometheus:ro"]

  grafana:
    image: docker.io/grafana/grafana:11.1.0
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ../grafana/provisioning:/etc/grafana/provisioning:ro
      - ../grafana/dashboards:/var/lib/grafana/dashboards:ro
    depends_on: [prometheus]

volumes:
  data:
