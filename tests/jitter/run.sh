#!/usr/bin/env bash
# Runs tests from build/ while their threads are held up at random, to find races.
#
# Usage: tests/jitter/run.sh MILLISECONDS [CTEST_ARGUMENT...]
#        for instance: 10 -R EngineTest --repeat until-fail:100
set -euo pipefail
cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/../.."

if [[ ! ${1:-} =~ ^[1-9][0-9]*$ ]]; then
  echo "Usage: $0 MILLISECONDS [CTEST_ARGUMENT...]" >&2
  exit 2
fi
cmake --build build --parallel "$(nproc)"
# The tests now mostly sleep.
PONTOON_JITTER_MS=$1 LD_PRELOAD=$PWD/build/tests/jitter/libpontoon_jitter.so \
  ctest --test-dir build --output-on-failure --no-tests=error --parallel $((5 * $(nproc))) \
  -LE netns "${@:2}"
