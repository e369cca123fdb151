# shellcheck shell=bash
# Sourced with $build set. Makes the folder $scratch and starts a pontoond at
# $address, and takes both away when the script ends. With $secure set, it
# requires TLS, and $scratch/admin holds an operator's certificate.
scratch=$(mktemp -d)
touch "$scratch/log"
flags=(--in-memory)
if [[ -n ${secure:-} ]]; then
  issue=("${build:?}/bin/pontoon" cert issue --ca "$scratch/ca")
  "${issue[@]}" hub --out "$scratch/hub" --role server --host 127.0.0.1
  "${issue[@]}" admin --out "$scratch/admin" --role operator --mesh '*'
  flags+=(--tls "$scratch/hub")
fi
"${build:?}/bin/pontoond" --listen 127.0.0.1:0 --metrics-listen 127.0.0.1:0 \
  "${flags[@]}" >>"$scratch/log" 2>&1 &
server=$!
trap 'kill "$server" && wait "$server"; rm -rf "$scratch"' EXIT

address=
while [[ -z $address ]]; do
  kill -0 "$server" || { cat "$scratch/log"; exit 1; }
  sleep 0.05
  address=$(sed -n 's/.*listening on \(127[0-9.:]*\).*/\1/p; T; q' "$scratch/log")
done
