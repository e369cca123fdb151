#!/usr/bin/env bash
# Issues the certificates that the manifests need, or renews them. Each folder
# DIR/pontoon*-tls is the secret of that name, and DIR/operator is for you.
#
# Usage: make-secrets.sh single|cluster DIR [HOST...]
#
# HOST is a name or address by which agents and operators reach the service.
set -euo pipefail

if (($# < 2)) || [[ $1 != single && $1 != cluster ]]; then
  echo "usage: $0 single|cluster DIR [HOST...]" >&2
  exit 2
fi
manifests=$1
mkdir -p "$2"
cd "$2"
shift 2

server=(--role server --host pontoon)
for host in "$@"; do
  server+=(--host "$host")
done

if [[ $manifests == cluster ]]; then
  server+=(--cluster --host=pontoon-{0,1,2}.pontoon-pods)
  # etcd lets in whoever its authority has signed for, so it must not share one
  # with the agents. It reads no grants: they only make a certificate a client's.
  pontoon cert issue etcd --ca etcd-ca --out pontoon-etcd-tls --role server --cluster \
    --host=pontoon-etcd-{0,1,2}.pontoon-etcd
  pontoon cert issue pontoond --ca etcd-ca --out pontoon-etcd-client-tls --grant pontoon:instance
fi
pontoon cert issue pontoond --ca ca --out pontoon-tls "${server[@]}"
pontoon cert issue operator --ca ca --out operator --role operator --mesh '*'
