#!/usr/bin/env bash
# Installs what the tests need, builds everything and runs them.
#
# Usage: tests/run.sh [CTEST_ARGUMENT...]    for instance: -R Routes, or -LE slow
set -euo pipefail
cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.."

deploy/install-deps.sh test
cmake -S . -B build -G Ninja -DPONTOON_TESTS=ON --log-level=WARNING
cmake --build build --parallel "$(nproc)"
run=(ctest --test-dir build --output-on-failure --no-tests=error)
if (($# > 0)); then
  "${run[@]}" --parallel "$(nproc)" "$@"
else
  "${run[@]}" --parallel $(($(nproc) + 1)) -LE netns
  # These mostly wait.
  "${run[@]}" --parallel $((3 * $(nproc))) -L netns
fi
