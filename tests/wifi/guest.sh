#!/bin/bash
# The first process of run.sh's virtual machine. Bridges a, b and c have one
# radio each, all in range, and the service runs on c. Holding a's radio to a
# low rate must lower its links' bandwidth, and move the widest class onto a
# cable that is slower than the free radio and quicker than the held one.
set -euo pipefail
export PATH=/bin:/applets

finish() {
  (($? == 0)) || { tail -n 20 /tmp/*.log && echo FAILED; }
  poweroff -f
}
busybox mkdir /applets
/bin/busybox --install -s /applets
trap finish EXIT
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs dev /dev
for module in crc32c_generic nf_tables nft_fib_inet nft_hash nft_limit nft_objref veth; do modprobe $module; done
modprobe mac80211_hwsim radios=3

server=10.77.3.1:7460
on() { ip netns exec "$@"; }
status() { on "$1" pontoon-agent --config "/tmp/$1.conf" status "${@:2}"; }
ask() { on c pontoon --server $server "$@"; }

# wait_for SECONDS WHAT COMMAND...
wait_for() {
  local start=$SECONDS
  until "${@:3}" >/dev/null 2>&1; do
    ((SECONDS - start <= $1)) || { echo "not within $1 s: $2" && return 1; }
    sleep 1
  done
  echo "after $((SECONDS - start)) s: $2"
}

# radio_links_from_a JQ_CONDITION, as the service has them.
radio_links_from_a() {
  ask link list a --json | jq -e "[.links[] | select(.source == \"a\" and .network == \"air\")
    | .bandwidth_bps | select($1)] | length == 2"
}

has_no_failures() { status a --json | jq -e '.failures == []'; }

widest_takes() {
  status a --json | jq -e --arg network "$1" '.routes[]
    | select(.class == "AF41" and .prefix == "10.77.2.0/24") | .next_hop.network == $network'
}

number=0
for bridge in a b c; do
  ip netns add $bridge
  iw phy "phy$number" set netns name $bridge
  on $bridge ip link set "wlan$number" name radio
  number=$((number + 1))
  on $bridge sysctl -qw net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1
  on $bridge ip link set lo up
  on $bridge ip address add "10.77.$number.1/32" dev lo
  on $bridge iw dev radio set type mp
  on $bridge ip link set radio up
  on $bridge iw dev radio mesh join m freq 2412 HT20 mesh_fwding=0
  cat >/tmp/$bridge.conf <<END
server = $server
bridge = $bridge
prefixes = 10.77.$number.0/24
[interface radio]
network = air
END
done
ip link add cable netns a type veth peer name cable netns b
for bridge in a b; do
  on $bridge ip link set cable up
  printf '[interface cable]\nnetwork = cable\ncapacity = 5Mbit/s\n' >>/tmp/$bridge.conf
done

on c pontoond --listen $server --insecure --in-memory >/tmp/pontoond.log 2>&1 &
for bridge in a b c; do
  on $bridge babeld -r -I '' -S /tmp/$bridge.state -h 1 radio >/tmp/babeld-$bridge.log 2>&1 &
  on $bridge pontoon-agent --config /tmp/$bridge.conf >/tmp/$bridge.log 2>&1 &
done

wait_for 180 "a's radio links are above 12 Mbit/s" radio_links_from_a '. > 12e6'
wait_for 60 "the widest class takes the radio" widest_takes air
# So that the change falls between two rounds of probes.
sleep 20
status a | head -n 12

on a iw dev radio set bitrates legacy-2.4 1 ht-mcs-2.4 0
echo "a's radio is now held to 6.5 Mbit/s"
wait_for 60 "a's radio links are below 4 Mbit/s" radio_links_from_a '. < 4e6'
wait_for 5 "the widest class takes the cable" widest_takes cable
sleep 10
status a | head -n 12
ask link list

on a iw dev radio set bitrates
echo "a's radio is free again"
wait_for 90 "the widest class takes the radio" widest_takes air
wait_for 5 "everything is installed" has_no_failures
echo PASSED
