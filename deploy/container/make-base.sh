#!/usr/bin/env bash
# Makes a minimal Debian 12 image from this machine's apt sources, for building
# where no image registry is in reach. Needs root, buildah and mmdebstrap.
#
# Usage: make-base.sh [NAME]    default: localhost/pontoon-base
set -euo pipefail

scratch=$(mktemp -d)
container=
trap '[[ -z $container ]] || buildah rm "$container" >/dev/null; rm -rf "$scratch"' EXIT

# Others' repositories are left out: the image would lack their keys.
sources=()
for file in /etc/apt/sources.list /etc/apt/sources.list.d/debian.sources; do
  [[ ! -s $file ]] || sources+=("$file")
done

mmdebstrap --quiet --variant=apt --include=ca-certificates \
  bookworm "$scratch/root.tar" "${sources[@]}"
container=$(buildah from scratch)
buildah add --quiet "$container" "$scratch/root.tar" /
buildah config --env PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin "$container"
buildah commit --quiet "$container" "${1:-localhost/pontoon-base}"
