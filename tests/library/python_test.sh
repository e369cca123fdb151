#!/bin/bash
# Usage: python_test.sh BUILD_DIR [tls]
set -euo pipefail
build=$1
secure=${2:-}
here=$(dirname "$0")
# shellcheck source-path=SCRIPTDIR source=with_server.sh
source "$here/with_server.sh"

PYTHONPATH=$build/python "$here/../../clients/python/watch_route.py" "$address" \
  "${secure:+$scratch/admin}" >"$scratch/output"
diff - "$scratch/output" <<'END'
fastest: pier -> buoy -> ferry in 5 ms
watching: pier -> buoy -> ferry in 5 ms
without its first link: pier -> ferry in 20 ms
END
