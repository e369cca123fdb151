#!/usr/bin/env bash
# Builds the fuzzers with libFuzzer, AddressSanitizer and
# UndefinedBehaviorSanitizer, and runs them one after another.
#
# Usage: tests/fuzz/run.sh [SECONDS_EACH [TARGET...]]
#
# What they learn is kept in build-fuzz/corpus, and an input that fails in
# build-fuzz/findings. JOBS limits the build.
set -euo pipefail
cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/../.."

seconds=${1:-90}
targets=("${@:2}")
((${#targets[@]} > 0)) || targets=(mesh_file agent_config hello key_file record packets agent_stream image)

deploy/install-deps.sh fuzz
cmake -S . -B build-fuzz -G Ninja --log-level=WARNING \
  -DCMAKE_C_COMPILER=clang-19 -DCMAKE_CXX_COMPILER=clang++-19 \
  -DPONTOON_FUZZ=ON -DPONTOON_SANITIZE=address,undefined
cmake --build build-fuzz --parallel "${JOBS:-$(nproc)}" --target "${targets[@]/#/fuzz_}"

# Names functions in reports, where LLVM's symbolizer is not installed.
export ASAN_OPTIONS=allow_addr2line=1:${ASAN_OPTIONS:-}

failed=0
for target in "${targets[@]}"; do
  mkdir -p "build-fuzz/corpus/$target" build-fuzz/findings
  log=build-fuzz/$target.log
  # Leaks are still looked for at the exit. Much of the memory is the sanitizer's.
  flags=(-max_total_time="$seconds" -max_len=4096 -timeout=20 -detect_leaks=0 -print_final_stats=1
    -rss_limit_mb=1024 -malloc_limit_mb=256
    -artifact_prefix="build-fuzz/findings/$target-")
  [[ ! -f tests/fuzz/$target.dict ]] || flags+=(-dict="tests/fuzz/$target.dict")
  if "build-fuzz/bin/fuzz_$target" "${flags[@]}" \
    "build-fuzz/corpus/$target" "tests/fuzz/inputs/$target" 2>"$log"; then
    echo "$target: nothing found in $(sed -n 's/^stat::number_of_executed_units: *//p' "$log") runs"
  else
    echo "$target: FAILED; see $log"
    grep -a -E 'broken invariant|runtime error|ERROR|Test unit written' "$log" || true
    failed=1
  fi
done
exit "$failed"
