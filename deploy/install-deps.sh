#!/usr/bin/env bash
# Installs the Debian 12 packages that Pontoon needs, as root or through sudo.
# Does nothing, and needs no privileges, when all are there.
#
# Usage: install-deps.sh build|package|test|lint|fuzz|wifi|image
# package includes build, test includes package, and the next three include test.
# image is only what deploy/container/try-image.sh needs outside the image.
set -euo pipefail

build=(
  ca-certificates ccache cmake g++ mold ninja-build pkg-config
  grpc-proto libabsl-dev libgrpc++-dev libprotobuf-dev protobuf-compiler protobuf-compiler-grpc
  libcli11-dev libspdlog-dev nlohmann-json3-dev libpugixml-dev libtomlplusplus-dev libutf8proc-dev
  libmicrohttpd-dev prometheus-cpp-dev libcivetweb-dev libcurl4-openssl-dev zlib1g-dev
  libmnl-dev libnftables-dev libsqlite3-dev libssl-dev openssl
  graphviz jq libjs-leaflet
)
package=(dpkg-dev file)
test=(
  libboost-graph-dev libgmock-dev libgtest-dev liblemon-dev curl python3 python3-grpcio python3-protobuf
  # Tests start members of their own. Debian also starts one, on loopback.
  etcd-client etcd-server
  # These run only inside network namespaces. As Debian installs them, babeld
  # has no interfaces and so does not start, and the services of iperf3 and
  # nftables are disabled.
  babeld iperf3 iproute2 iputils-ping nftables procps util-linux
  # Its service is masked below. The tests start their own, on loopback.
  prometheus
  # For the map.
  chromium chromium-driver fonts-dejavu-core python3-selenium
  # To validate the manifests and the units.
  docker-compose python3-kubernetes python3-yaml systemd
)
lint=(
  clang-format-19 clang-tidy-22 flake8 git mypy shellcheck
)
clang=(clang-19 libclang-rt-19-dev)

case "${1:-}" in
  build) wanted=("${build[@]}") ;;
  package) wanted=("${build[@]}" "${package[@]}") ;;
  test) wanted=("${build[@]}" "${package[@]}" "${test[@]}") ;;
  fuzz) wanted=("${build[@]}" "${package[@]}" "${test[@]}" "${clang[@]}") ;;
  wifi) wanted=("${build[@]}" "${package[@]}" "${test[@]}" cpio iw qemu-system-x86) ;;
  lint)
    wanted=("${build[@]}" "${package[@]}" "${test[@]}" "${clang[@]}" "${lint[@]}")
    # For buf and the checks of the page. An npm from elsewhere would conflict with Debian's.
    command -v npm >/dev/null || wanted+=(npm)
    ;;
  image) wanted=(buildah iproute2 jq mmdebstrap) ;;
  *)
    echo "usage: $0 build|package|test|lint|fuzz|wifi|image" >&2
    exit 2
    ;;
esac

if ! command -v dpkg-query >/dev/null; then
  echo "This is not Debian. Install the equivalents of: ${wanted[*]}" >&2
  exit 0
fi

missing=()
for name in "${wanted[@]}"; do
  status=$(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null || true)
  [[ $status == installed* ]] || missing+=("$name")
done
((${#missing[@]} > 0)) || exit 0

echo "Installing ${missing[*]}" >&2
as_root=(env DEBIAN_FRONTEND=noninteractive)
((EUID == 0)) || as_root=(sudo "${as_root[@]}")
# The package would start a server that listens on every address.
if [[ " ${missing[*]} " == *" prometheus "* && -d /run/systemd/system &&
  ! -e /etc/systemd/system/prometheus.service ]]; then
  echo "Masking prometheus.service; to use it, run: systemctl unmask prometheus" >&2
  "${as_root[@]}" systemctl --quiet mask prometheus.service
fi
"${as_root[@]}" apt-get -qq update
"${as_root[@]}" apt-get -qq install -y --no-install-recommends "${missing[@]}" >/dev/null
