#!/bin/sh
# Keeps the default route through an uplink only while the Internet answers. A
# modem whose line has died keeps its carrier, so the route would otherwise stay,
# and the gateway would go on announcing it.
#
# Usage: watch-uplink.sh INTERFACE MODEM TARGET...
#
# One answer from any TARGET will do. Each keeps a route through this uplink, so
# choose addresses that the mesh's users do not need.
set -eu

if [ $# -lt 3 ]; then
  echo "Usage: $0 INTERFACE MODEM TARGET..." >&2
  exit 2
fi
interface=$1
modem=$2
shift 2

route() { ip route "$1" "$2" via "$modem" dev "$interface" proto static 2>/dev/null; }

answers() {
  for target; do
    route replace "$target" && ping -n -q -c 1 -W 1 "$target" >/dev/null 2>&1 && return
  done
  return 1
}

misses=0
while true; do
  if answers "$@"; then
    misses=0
    # This fails if it is there already.
    ! route prepend default || echo "$interface works"
  elif [ $((misses += 1)) -ge 3 ]; then
    ! route delete default || echo "$interface is dead"
  fi
  sleep 1
done
