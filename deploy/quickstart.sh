#!/bin/bash
# Builds Pontoon, starts the service, and takes a tour of a mesh.
set -euo pipefail

usage() {
  cat <<'END'
Usage: deploy/quickstart.sh [--skip-install] [--skip-build] [FILE]

Builds Pontoon, starts a service on loopback, loads FILE or the example mesh,
shows routes and relay sets, and breaks a link to show a route being replaced.

  --skip-install  install no Debian packages, and so need no root
  --skip-build    use the programs as they are; implies --skip-install

The programs go in build/bin, or in $PONTOON_BUILD_DIR/bin if that is set.
END
}

here=$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")
build=${PONTOON_BUILD_DIR:-$(dirname "$here")/build}
scratch=
server=
watcher=

fail() {
  echo "quickstart: $*" >&2
  exit 1
}

clean_up() {
  for child in $watcher $server; do
    kill "$child" 2>/dev/null || true
    wait "$child" 2>/dev/null || true
  done
  [[ -z $scratch ]] || rm -rf "$scratch"
}

heading() { printf '\n== %s\n' "$*"; }

pontoon() { "$build/bin/pontoon" "$@"; }

# Prints a command as one would type it.
announce() {
  local word line='$ pontoon'
  for word in "$@"; do
    [[ $word =~ ^[[:alnum:]_./:=,%-]+$ ]] || word=${word@Q}
    line+=" $word"
  done
  printf '\n%s\n' "$line"
}

show() {
  announce "$@"
  pontoon "$@"
}

# Reads a JSON array of strings from standard input into the array named $1.
read_words() { mapfile -d '' "$1" < <(jq -j '.[] | ., "\u0000"'); }

# Sets `ends` to two bridges' ids as arguments, even if one starts with a dash.
set_ends() {
  ends=("$1" "$2")
  [[ $1 != -* && $2 != -* ]] || ends=(-- "$1" "$2")
}

build_programs() {
  if [[ ! -f $build/CMakeCache.txt ]]; then
    cmake -S "$here/.." -B "$build" -G Ninja -DPONTOON_TESTS=OFF
  fi
  cmake --build "$build" --parallel "$(nproc)" --target pontoond pontoon
}

start_server() {
  local log=$scratch/pontoond.log
  touch "$log"
  "$build/bin/pontoond" --listen 127.0.0.1:0 --metrics-listen 127.0.0.1:0 --in-memory 2>"$log" &
  server=$!
  until [[ $(<"$log") =~ listening\ on\ (127\.0\.0\.1:[0-9]+) ]]; do
    kill -0 "$server" 2>/dev/null || fail "pontoond did not start: $(<"$log")"
    sleep 0.05
  done
  export PONTOON_SERVER=${BASH_REMATCH[1]} PONTOON_MESH=default
  echo "pontoond is listening on $PONTOON_SERVER"
}

# Prints the fastest route of each promising pair of bridges, with a rank: how
# far the objectives disagree, and then how long the route is.
rank_pairs() {
  local candidate objective pair
  { pontoon link list --json && pontoon export; } | jq -nc -f "$here/route-ends.jq" |
    while read -r candidate; do
      read_words pair <<<"$candidate"
      for objective in fastest widest cheapest; do
        pontoon route --json --objective $objective -- "${pair[@]}"
      done | jq -s '.[0] + {rank: [(map(.hops) | unique | length), (.[0].hops | length)]}'
    done
}

# Sets `ends`, and `link` to the network and the ends of the route's last hop.
choose_ends_and_link() {
  local best pair
  best=$(rank_pairs | jq -s 'max_by(.rank)')
  [[ $best != null ]] || fail "no working link joins any two bridges of this mesh"
  read_words pair < <(jq '[.source, .target]' <<<"$best")
  set_ends "${pair[@]}"
  read_words link < <(jq '.hops[-1] | [.network, .source, .target]' <<<"$best")
}

# Sets `bounds` to a delay halfway between the fastest and the cheapest route's,
# and the bandwidth of the fastest, so that some route always meets them.
choose_bounds() {
  local objective
  read_words bounds < <(
    for objective in fastest cheapest; do
      pontoon route --json --objective $objective "${ends[@]}"
    done | jq -s '["--min-bandwidth", "\((.[0].bandwidth_bps / 1e3 | floor) / 1e3)Mbit/s",
                   "--max-delay", "\((map(.delay_us) | add / 2 | floor) / 1e3)ms"]')
}

show_routes() {
  heading "Routes"
  show route --objective widest "${ends[@]}"
  show route --objective fastest "${ends[@]}"
  show route --objective cheapest "${ends[@]}"
  show route --objective cheapest "${bounds[@]}" "${ends[@]}"
}

show_relays() {
  heading "Relay sets and the backbone"
  if (($(pontoon status --json | jq .bridges) <= 30)); then
    show relays
  else
    show relays "${ends[@]}"
    show relays --summary
  fi
  show relays --summary --algorithm qans-bandwidth
  show relays --summary --algorithm mprq
  show backbone --summary
}

show_failure() {
  local line stream status=0
  local watch=(watch --count 2 --objective fastest "${ends[@]}")
  heading "A link breaks, and the watch receives the new answer"
  announce "${watch[@]}"
  mkfifo "$scratch/stream"
  "$build/bin/pontoon" "${watch[@]}" >"$scratch/stream" &
  watcher=$!
  exec {stream}<"$scratch/stream"
  # An answer's lines arrive together.
  IFS= read -r -t 60 -u $stream line || fail "the watch gave no answer"
  printf '%s\n' "$line"
  while read -r -t 0 -u $stream && IFS= read -r -u $stream line; do
    printf '%s\n' "$line"
  done

  set_ends "${link[@]:1}"
  show link down --network "${link[0]}" "${ends[@]}"
  printf '\n(the watch goes on)\n'
  timeout 60 cat <&$stream || fail "the watch gave no second answer"
  wait "$watcher" || status=$?
  watcher=
  case $status in
    0) ;;
    3) echo "That link had no way round." ;;
    *) fail "the watch failed" ;;
  esac
}

main() {
  local install=true compile=true file='' word
  for word in "$@"; do
    case $word in
      -h | --help) usage && exit ;;
      --skip-install) install=false ;;
      --skip-build) install=false compile=false ;;
      -*) usage >&2 && exit 2 ;;
      *)
        [[ -z $file ]] || { usage >&2 && exit 2; }
        [[ -r $word && ! -d $word ]] || fail "cannot read the file $word"
        file=$word
        ;;
    esac
  done

  if $install; then
    heading "Installing what the build needs"
    "$here/install-deps.sh" build
  fi
  if $compile; then
    heading "Building"
    build_programs
  fi
  command -v jq >/dev/null || fail "this script needs jq"

  trap clean_up EXIT
  scratch=$(mktemp -d)
  heading "Starting the service and loading the mesh"
  start_server
  show import "${file:-$here/example-mesh.json}"
  if [[ -n $file ]]; then
    choose_ends_and_link
    choose_bounds
  else
    ends=(school farm)
    bounds=(--min-bandwidth 50Mbit/s --max-delay 15ms)
    link=(5ghz church ridge)
  fi
  show_routes
  show_relays
  show_failure

  heading "Done; the service stops here. To go on:"
  echo "  $build/bin/pontoond &"
  echo "  $build/bin/pontoon --help"
  heading "To see this mesh on a map, run this and open http://127.0.0.1:7464/"
  printf '  %q --file %q map\n' "$build/bin/pontoon" "$(realpath -s "${file:-$here/example-mesh.json}")"
}

main "$@"
