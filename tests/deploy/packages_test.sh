#!/bin/bash
# Usage: packages_test.sh BUILD_DIR
# Makes the Debian packages, unpacks them away from the checkout, and uses them.
set -euo pipefail
build=$(readlink -f "$1")
tests=$(dirname "$(readlink -f "$0")")/..
scratch=$(mktemp -d)
root=$scratch/root
server=
trap '[[ -z $server ]] || stop_service; rm -rf "$scratch"' EXIT
trap 'echo "$0: failed at line $LINENO" >&2' ERR
set -o errtrace
cd "$scratch"

field() { dpkg-deb --field packages/"$1"_*.deb "$2"; }
files_under() { (cd "$1" && find . ! -type d | sort); }
pontoon() { "$root/usr/bin/pontoon" --server "$address" "$@"; }

# With the settings as shipped, but for the ports and the folder.
start_service() {
  : >log
  "$root/usr/bin/pontoond" --config "$root/etc/pontoon/pontoond.toml" --data-dir data \
    --listen 127.0.0.1:0 --metrics-listen 127.0.0.1:0 2>>log &
  server=$!
  until [[ $(<log) =~ listening\ on\ (127\.0\.0\.1:[0-9]+) ]]; do
    kill -0 "$server" || { cat log && exit 1; }
    sleep 0.05
  done
  address=${BASH_REMATCH[1]}
}

stop_service() {
  local ending=$server
  server=
  kill "$ending" && wait "$ending"
}

expect_the_route() {
  pontoon route school farm --objective fastest | grep -F '3 hops, 40Mbit/s, 7ms'
}

echo "== The packages"
cpack --config "$build/CPackConfig.cmake" -B "$scratch/packages" >cpack.log
for name in pontoond pontoon pontoon-agent libpontoon-dev; do
  dpkg-deb --raw-extract packages/"$name"_*.deb "$name"
  dpkg-deb --extract packages/"$name"_*.deb "$root"
  # Fails unless every dependency is well formed, and names a package that is here.
  printf 'Source: test\nBuild-Depends: %s\n' "$(field "$name" Depends)" >control
  dpkg-checkbuilddeps -I control
done
[[ $(field pontoond Depends) == *libgrpc++*libsqlite3* ]]
[[ $(field pontoon Depends) == *libgrpc++* ]]
[[ $(field pontoon-agent Depends) == *libnftables* ]]
diff <(cd "$root" && find etc -type f -printf '/%p\n') pontoond/DEBIAN/conffiles

echo "== cmake --install gives the same, and leaves /etc alone"
DESTDIR=$scratch/installed cmake --install "$build" --prefix /usr >/dev/null
diff <(files_under installed) <(files_under "$root" | grep -v '^\./etc/')
for file in example-mesh.json agent.conf prometheus/alerts.yml; do
  test -s "$root/usr/share/pontoon/$file"
done
compgen -G "$root/usr/share/pontoon/grafana/dashboards/*.json"

echo "== The units and their users"
systemd-sysusers --root "$root"
for unit in pontoond pontoon-agent; do
  file=$root/usr/lib/systemd/system/$unit.service
  systemd-analyze verify --root "$root" --recursive-errors=no "$file"
  # Of 100; a unit with no protection scores 96.
  systemd-analyze security --root "$root" --offline=true --threshold=20 "$file" | tail -n 1
  grep "^$(sed -n 's/^User=//p' "$file"):" "$root/etc/passwd"
done

echo "== Installing the agent does not start it"
if grep -E '^[^#]* (enable|start|restart|preset) ' pontoon-agent/DEBIAN/postinst; then exit 1; fi
test ! -e "$root/etc/pontoon/agent.conf"

echo "== A mesh is imported, and outlasts a restart"
start_service
pontoon import "$root/usr/share/pontoon/example-mesh.json"
expect_the_route
stop_service
start_service
expect_the_route

echo "== The map is served"
[[ $(field pontoon Depends) == *libjs-leaflet* ]]
PONTOON_BIN=$root/usr/bin /usr/bin/python3 -B "$tests/map/page_test.py" -k test_a_route

echo "== An outside project links the library"
cp -r "$tests/library/outside" source
cmake -S source -B source/build -G Ninja -DCMAKE_PREFIX_PATH="$root/usr" >/dev/null
grep -F "Pontoon_DIR:PATH=$root/" source/build/CMakeCache.txt
cmake --build source/build
source/build/outside "$address" | diff - <(printf '%s\n' AF41 CS1 EF default)
