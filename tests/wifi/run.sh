#!/usr/bin/env bash
# Boots Debian's kernel in a virtual machine with three simulated Wi-Fi radios,
# and runs guest.sh there with the programs in build/. It needs no KVM, and the
# machine has no network.
#
# Usage: tests/wifi/run.sh
set -euo pipefail
cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/../.."

deploy/install-deps.sh wifi
cmake -S . -B build -G Ninja --log-level=WARNING
cmake --build build --parallel "$(nproc)" --target pontoond pontoon pontoon-agent

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
debs=$scratch/debs
root=$scratch/root
mkdir -p "$debs" "$root"/{bin,dev,proc,run,sys,tmp}

kernel=$(apt-cache depends linux-image-amd64 | awk '/Depends: linux-image/ { print $2; exit }')
(cd "$scratch" && apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$kernel" busybox-static)
for each in "$scratch"/*.deb; do dpkg-deb -x "$each" "$debs"; done
version=$(ls "$debs/lib/modules")

cp "$(find "$debs" -name busybox -type f -executable)" "$root/bin/"
for program in build/bin/{pontoond,pontoon,pontoon-agent} \
  $(PATH=$PATH:/usr/sbin command -v bash ip iw jq babeld); do
  cp "$program" "$root/bin/"
  ldd "$program" | grep -o '/[^ ]*' | xargs cp --dereference --parents --update -t "$root"
done

depmod() { "$root/bin/busybox" depmod -b "$1" "$version"; }
depmod "$debs"
(cd "$debs/lib/modules/$version" && mkdir -p "$root/lib/modules/$version" &&
  grep -E '/(mac80211_hwsim|crc32c_generic|nf_tables|nft_(fib_inet|hash|limit|objref)|veth)\.ko:' modules.dep |
  tr -d : | tr ' ' '\n' | sort -u | xargs cp --parents -t "$root/lib/modules/$version")
depmod "$root"
cp tests/wifi/guest.sh "$root/init"
(cd "$root" && find . | cpio --quiet -o -H newc) >"$scratch/initrd"

timeout 900 qemu-system-x86_64 -accel tcg -m 768 -nodefaults -nic none -display none \
  -serial stdio -no-reboot -kernel "$debs/boot/vmlinuz-$version" -initrd "$scratch/initrd" \
  -append 'console=ttyS0 quiet panic=-1' </dev/null | tee "$scratch/console"
grep -q '^PASSED' "$scratch/console"
