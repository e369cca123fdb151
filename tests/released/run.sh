#!/usr/bin/env bash
# Builds the last release, and tries its agent and its data with the programs in
# build/. It needs root, and the release's commit in this clone.
#
# Usage: tests/released/run.sh [TEST...]
set -euo pipefail
cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/../.."

release=3f4f795
folder=$PWD/build-released/$release

deploy/install-deps.sh test
if [[ ! -d $folder/source ]]; then
  mkdir -p "$folder/unpacked"
  git archive $release | tar -x -C "$folder/unpacked"
  mv "$folder/unpacked" "$folder/source"
fi
cmake -S "$folder/source" -B "$folder/source/build" -G Ninja -DPONTOON_TESTS=OFF --log-level=WARNING
cmake -S . -B build -G Ninja --log-level=WARNING
for build in "$folder/source/build" build; do
  cmake --build "$build" --parallel "$(nproc)" --target pontoond pontoon pontoon-agent
done
PONTOON_RELEASED=$folder/source/build/bin PYTHONPATH=deploy/demo:tests/netns \
  /usr/bin/python3 -B tests/released/released_test.py "$@"
