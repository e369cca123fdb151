# The service and the command. From the top of the checkout:
#
#   docker build --file deploy/container/Dockerfile --tag pontoon .

# Any image of Debian 12.
ARG BASE=docker.io/library/debian:12-slim

FROM ${BASE} AS build
WORKDIR /source
COPY deploy/install-deps.sh deploy/
RUN deploy/install-deps.sh package
COPY . .
ARG CMAKE_FLAGS=
# Empty for as many as there are cores.
ARG JOBS=
ARG CCACHE_DIR=/var/cache/ccache
RUN --mount=type=cache,target=/var/cache/ccache \
    cmake -S . -B build -G Ninja -DPONTOON_TESTS=OFF ${CMAKE_FLAGS} && \
    cmake --build build --parallel ${JOBS:-$(nproc)} --target pontoond pontoon && \
    cpack --config build/CPackConfig.cmake -D 'CPACK_COMPONENTS_ALL=service;settings;command' && \
    mkdir /packages && mv build/packages/*.deb /packages

FROM ${BASE}
# The packages know which libraries they need. Curl is for the health check, and
# the user is made first so that volumes and manifests can rely on its number.
RUN --mount=type=bind,from=build,source=/packages,target=/packages \
    groupadd --gid 7460 pontoon && \
    useradd --uid 7460 --gid 7460 --home-dir /var/lib/pontoon --shell /usr/sbin/nologin pontoon && \
    install -d -o pontoon -g pontoon -m 0700 /var/lib/pontoon && \
    apt-get -qq update && \
    DEBIAN_FRONTEND=noninteractive apt-get -qq install -y --no-install-recommends \
      /packages/*.deb curl >/dev/null && \
    apt-get clean && rm -rf /var/lib/apt/lists/*

USER 7460:7460
# The data goes under the working directory, and so stays in the volume whatever
# flags replace CMD.
WORKDIR /var/lib/pontoon
VOLUME /var/lib/pontoon
ENV PONTOON_LISTEN=0.0.0.0:7460 PONTOON_METRICS_LISTEN=0.0.0.0:7461
EXPOSE 7460 7461
HEALTHCHECK --interval=10s --timeout=3s --start-period=60s \
  CMD curl -fsS --noproxy '*' "http://127.0.0.1:${PONTOON_METRICS_LISTEN##*:}/readyz"
ENTRYPOINT ["pontoond"]
CMD ["--tls", "/etc/pontoon/tls"]
