#!/usr/bin/env bash
# Records every capture in this folder again, inside the lab. It needs root (tcpdump does not run in a
# user namespace), tcpdump, dumpcap, iputils' ping and arping, a build, and for names.pcap busybox
# and the daemons that `npm run demo` unpacks.
set -euo pipefail
cd "$(dirname "$0")"
[[ ${ERSATZ_LAB:-} == 1 ]] || exec ../test/lab/lab.sh bash ./record.sh

log=/run/lab/recorder.log
ndp_and_echo='icmp6 and (ip6[40] < 130 or ip6[40] = 135 or ip6[40] = 136)'

on() { ip netns exec "$@"; }

await() { # TEXT FILE
  for _ in {1..200}; do
    if grep -q "$1" "$2"; then return; fi
    sleep 0.05
  done
  cat "$2" >&2
  return 1
}

record() { # FILE TRAFFIC RECORDER...
  [[ $1 == "${ONLY:-$1}" ]] || return 0
  for host in self router pi printer spare far; do ip -n $host neigh flush all; done
  : >$log
  "${@:3}" -w - >"$1" 2>$log &
  local recorder=$!
  await 'listening on\|File:' $log
  # Some of the traffic goes unanswered on purpose.
  $2 >/dev/null 2>&1 || true
  sleep 0.6
  kill $recorder
  wait $recorder || true
}

echoes() { ping -n -i 0.2 -W 0.3 "$@"; }
resolve() { echoes -c 1 192.168.1.254; echoes -c 1 192.168.1.20; arping -c 1 -w 1 -I eth0 192.168.1.99; }
on_link() { echoes -c 3 192.168.1.20; echoes -c 1 192.168.1.30; }
routed() { echoes -c 3 10.88.0.5; }
errors() { echoes -c 1 10.99.0.1; echoes -c 1 -t 1 10.88.0.5; echoes -c 1 -M do -s 1450 10.88.0.5; }
ipv6() { echoes -c 2 fd00:1::20; echoes -c 1 fd00:88::5; echoes -c 1 -t 1 fd00:88::5; }
both_families() { echoes -c 1 192.168.1.20; echoes -c 1 fd00:1::20; }
tagged() { node ../dist/cjs/cli.cjs arp --vlan 10 192.168.1.20; echoes -c 1 192.168.1.20; }

names() {
  ip -n spare link add laptop link eth0 up address 02:00:00:00:00:42 type macvlan
  on spare busybox udhcpc -fqn -B -i laptop -s /bin/true -x hostname:anna-laptop -F anna-laptop.lan
  ip -n spare link del laptop
  node ../dist/cjs/cli.cjs devices -4
}

conflict() {
  on printer arping -U -c 1 -I eth0 192.168.1.30
  ip -n printer link set eth0 address 02:00:00:00:02:1e
  on printer arping -U -c 1 -I eth0 192.168.1.30
  ip -n spare addr add 192.168.1.20/24 dev eth0
  arping -b -c 2 -w 2 -I eth0 192.168.1.20
}

dump=(tcpdump -Z root -p -U --immediate-mode)
record arp.pcap resolve "${dump[@]}" -i eth0 arp
record ping.pcap on_link "${dump[@]}" -i eth0 'arp or icmp'
record routed-ping.pcap routed "${dump[@]}" -i eth0 'arp or icmp'
record ndp.pcap ipv6 "${dump[@]}" -i eth0 "$ndp_and_echo"
record cooked-v1.pcap both_families "${dump[@]}" -i any -y LINUX_SLL "arp or icmp or ($ndp_and_echo)"
record cooked-v2.pcap both_families "${dump[@]}" -i any -y LINUX_SLL2 --nano "arp or icmp or ($ndp_and_echo)"
record router.pcapng routed ip netns exec router dumpcap -p -f 'arp or icmp' -i eth0 -i eth1
record icmp-errors.pcap errors "${dump[@]}" -i eth0 'arp or icmp'

node --input-type=module -e "import { nameHosts } from '../test/lab/named-hosts.mjs';
  process.once('SIGTERM', await nameHosts({ dns: ['--dhcp-range=192.168.1.100,192.168.1.100', '--no-ping'] }));
  console.log('ready')" >/run/lab/daemons.log &
daemons=$!
await ready /run/lab/daemons.log
record names.pcap names "${dump[@]}" -i eth0 'ip and (udp or tcp)'
kill $daemons
wait $daemons

# A kernel without 802.1Q devices cannot answer on a VLAN, so the lab's scripted peer does.
ip netns exec spare node ../test/lab/peer.mjs '[{"ip":"192.168.1.20","mac":"02:00:00:00:0a:14","vlan":10}]' >/run/lab/peer.log &
await ready /run/lab/peer.log
record vlan.pcap tagged "${dump[@]}" -i eth0 'arp or (vlan and arp)'
record conflict.pcap conflict "${dump[@]}" -i eth0 arp
