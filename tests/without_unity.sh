#!/usr/bin/env bash
# Checks that every file compiles on its own. The usual build compiles each
# folder as one unit, which hides a missing #include.
set -euo pipefail
cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.."

deploy/install-deps.sh fuzz
cmake -S . -B build-files -G Ninja --log-level=WARNING -DPONTOON_UNITY=OFF \
  -DCMAKE_C_COMPILER=clang-19 -DCMAKE_CXX_COMPILER=clang++-19
cmake --build build-files --parallel "$(nproc)" --target pontoon_api pontoon_private_messages \
  server/rpc/grpc/health/v1/health.pb.h pontoon_page_files
# Parsing is enough, and takes a fraction of the time. Only our own code has -Wextra.
jq -j '.[] | select(.command | contains("-Wextra")) | .command, " -fsyntax-only -w\u0000"' \
  build-files/compile_commands.json |
  (cd build-files && xargs -0 -n 1 -P "$(nproc)" sh -c)
echo "Every file compiles on its own."
