#!/bin/bash
# Usage: from_clone.sh [CMAKE_ARGUMENT...]
# Clones the last commit to somewhere else, and runs the quick start there. It
# compiles the programs, so it is not among the tests; given the arguments of
# an earlier build, it finds them in ccache.
set -euo pipefail
checkout=$(git -C "$(dirname "$(readlink -f "$0")")" rev-parse --show-toplevel)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset PONTOON_BUILD_DIR

cd "$scratch"
git clone --quiet --depth 1 "file://$checkout" clone
if (($# > 0)); then
  cmake -S clone -B clone/build -G Ninja -DPONTOON_TESTS=OFF "$@"
fi
clone/deploy/quickstart.sh | tee output
grep -qF 'Fastest route from school to farm: 3 hops' output
echo "The quick start works from a clone."
