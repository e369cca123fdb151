#!/usr/bin/env bash
# Builds the image with buildah, runs it, and gets a route from it over TLS.
# Needs root, but no container engine and no image registry.
#
# Usage: try-image.sh [ARGUMENT OF buildah bud...]    such as --build-arg JOBS=1
#
# $BASE names an image of Debian 12 to build on. Without it, make-base.sh makes one.
set -euo pipefail

export STORAGE_DRIVER=${STORAGE_DRIVER:-vfs} BUILDAH_ISOLATION=chroot
image=localhost/pontoon

fail() {
  echo "try-image: $*" >&2
  exit 1
}

build_image() {
  local base=${BASE:-localhost/pontoon-base} cache=() folder
  if [[ -z ${BASE:-} ]] && ! buildah inspect --type image "$base" >/dev/null 2>&1; then
    "$here/make-base.sh" "$base"
  fi
  # What this machine has compiled before need not be compiled again.
  if folder=$(ccache --get-config cache_dir 2>/dev/null) && [[ -d $folder ]]; then
    cache=(--volume "$folder:/ccache" --build-arg CCACHE_DIR=/ccache)
  fi
  # Only Docker's format has a place for the health check.
  buildah bud --format docker --file "$here/Dockerfile" --tag $image \
    --build-arg "BASE=$base" "${cache[@]}" "$@" "$here/../.."
}

inside() { buildah run --volume "$scratch:/etc/pontoon" "$container" -- "$@"; }

operate() { inside pontoon --server 127.0.0.1:7460 --tls /etc/pontoon/admin "$@"; }

# Reads these lists of the image's settings into the array named $1.
read_settings() {
  mapfile -t "$1" < <(buildah inspect --type image $image | jq -r ".Docker.config | $2 | .[]")
}

# `buildah run` heeds neither the image's command nor its health check by itself.
start_service() {
  local start check
  read_settings start '.Entrypoint + .Cmd'
  read_settings check '.Healthcheck.Test[1:]'
  ! inside sh -c "${check[*]}" 2>/dev/null || fail "the health check passes with no service"
  # shellcheck disable=SC2016
  inside sh -c 'echo $$ >/etc/pontoon/pid && exec "$@"' sh "${start[@]}" &
  runner=$!
  for _ in {1..100}; do
    if inside sh -c "${check[*]}" 2>/dev/null; then return; fi
    kill -0 "$runner" || fail "the service did not start"
    sleep 0.3
  done
  fail "the service did not become healthy"
}

stop_service() {
  local ending=$runner
  runner=
  kill "$(<"$scratch/pid")" && wait "$ending"
}

clean_up() {
  [[ -z $runner ]] || stop_service || true
  buildah rm "$container" >/dev/null
  rm -rf "$scratch"
}

run_image() {
  ip link set lo up
  container=$(buildah from --pull-never $image)
  scratch=$(mktemp -d)
  runner=
  trap clean_up EXIT
  (($(inside id -u) != 0)) || fail "the image runs as root"
  chown "$(inside id -u)" "$scratch"

  local issue=(inside pontoon cert issue --ca /etc/pontoon/ca)
  "${issue[@]}" pontoond --out /etc/pontoon/tls --role server --host 127.0.0.1
  "${issue[@]}" admin --out /etc/pontoon/admin --role operator --mesh '*'
  start_service
  operate import /usr/share/pontoon/example-mesh.json
  stop_service
  start_service
  operate route school farm --objective fastest
  echo "$image kept a mesh over a restart, and found a route in it."
}

if [[ ${1:-} == --in-namespace ]]; then
  run_image
  exit
fi

((EUID == 0)) || fail "this needs root"
script=$(readlink -f "${BASH_SOURCE[0]}")
here=$(dirname "$script")
"$here/../install-deps.sh" image
build_image "$@"
# The image listens on all addresses, and buildah gives it no network of its own.
unshare --net "$script" --in-namespace
