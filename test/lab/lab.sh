#!/usr/bin/env bash
# Usage: lab.sh [--empty] COMMAND [ARG...]
#
# Runs a command on a private LAN with no link to any other network, as root or in a user namespace.
# Every namespace, mount and process ends with the command. With --empty there is only loopback.
#
#   namespace  addresses                          MAC
#   self       192.168.1.10/24   fd00:1::10/64    02:00:00:00:01:0a  the command; default route via router
#   router     192.168.1.254/24  fd00:1::fe/64    02:00:00:00:01:fe  forwards to far, over a link of MTU 1400
#   pi         192.168.1.20/24   fd00:1::20/64    b8:27:eb:00:00:14
#   printer    192.168.1.30/24                    02:00:00:00:01:1e  ignores IPv4 echo requests
#   spare                                         02:00:00:00:01:63  for the scripted peer
#   far        10.88.0.5/24      fd00:88::5/64    02:00:00:00:88:05
#   switch     the bridge br0, with a port named after each host
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin

if (($$ != 1)); then
  (($# > 0)) || { echo "Usage: $0 [--empty] COMMAND [ARG...]" >&2; exit 2; }
  namespaces=(--net --mount --uts --pid --mount-proc --fork --kill-child)
  ((EUID == 0)) || namespaces+=(--user --map-root-user)
  ERSATZ_LAB=starting exec unshare "${namespaces[@]}" bash "$0" "$@"
fi
# Process 1 of a container is not in a namespace of ours.
[[ ${ERSATZ_LAB:-} == starting ]] || { echo "$0: cannot be process 1" >&2; exit 2; }
export ERSATZ_LAB=1 XDG_CACHE_HOME=/run/lab/cache
# Nothing in the lab may reach the user's own inventory, even if it unsets the first of these.
export ERSATZ_INVENTORY=/run/lab/inventory.db XDG_STATE_HOME=/run/lab/state
# No public host is within reach, and Node would take half as long again to start.
unset NODE_EXTRA_CA_CERTS

# Tests may rewrite the resolver and hosts files, so those are private too.
resolver=$(realpath -m /etc/resolv.conf)
mount -t sysfs sysfs /sys
mount -t tmpfs tmpfs /run
mkdir /run/lab
printf '%s\n' 'nameserver 192.168.1.254' 'options timeout:1 attempts:1' >/run/lab/resolv.conf
printf '%s\n' '127.0.0.1 localhost' '::1 localhost' '192.168.1.20 pi.lab' 'fd00:1::20 pi.lab' >/run/lab/hosts
if [[ $resolver == /run/* ]]; then install -D /dev/null "$resolver"; fi
mount --bind /run/lab/resolv.conf "$resolver"
mount --bind /run/lab/hosts /etc/hosts
ip link set lo up

configure() { # NAMESPACE SETTING=VALUE...
  ip netns exec "$1" sh -ec 'for s; do echo "${s#*=}" >"/proc/sys/net/${s%=*}"; done' - "${@:2}"
}

batch() { # NAMESPACE IP-COMMAND...
  local IFS=$'\n'
  ip -n "$1" -batch - <<<"${*:2}"
}

# A test run builds hundreds of these, so it starts few processes.
build_lan() {
  ip netns attach self 1
  printf 'netns add %s\n' switch router pi printer spare far | ip -batch -
  local quiet=(ipv6/conf/default/{accept_dad,router_solicitations}=0) ports=()
  for host in self pi spare far; do configure $host "${quiet[@]}"; done
  configure printer "${quiet[@]}" ipv4/icmp_echo_ignore_all=1
  configure router "${quiet[@]}" ipv4/ip_forward=1 ipv6/conf/all/forwarding=1 ipv4/icmp_ratemask=0 ipv6/icmp/ratelimit=0
  configure switch ipv6/conf/default/disable_ipv6=1
  for host in self=02:00:00:00:01:0a router=02:00:00:00:01:fe pi=b8:27:eb:00:00:14 \
    printer=02:00:00:00:01:1e spare=02:00:00:00:01:63; do
    ports+=("link add name ${host%=*} up master br0 type veth peer name eth0 netns ${host%=*} address ${host#*=}")
  done
  batch switch 'link add br0 up type bridge mcast_snooping 0' "${ports[@]}"
  local up=('link set lo up' 'link set eth0 up')
  batch self "${up[@]}" 'addr add '{192.168.1.10/24,fd00:1::10/64}' dev eth0' \
    'route add default via 192.168.1.254' 'route add fd00:88::/64 via fd00:1::fe'
  batch pi "${up[@]}" 'addr add '{192.168.1.20/24,fd00:1::20/64}' dev eth0'
  batch printer "${up[@]}" 'addr add 192.168.1.30/24 dev eth0'
  batch spare "${up[@]}"
  batch router "${up[@]}" 'addr add '{192.168.1.254/24,fd00:1::fe/64}' dev eth0' \
    'link add eth1 up mtu 1400 type veth peer name eth0 mtu 1400 netns far address 02:00:00:00:88:05' \
    'addr add '{10.88.0.1/24,fd00:88::1/64}' dev eth1'
  batch far "${up[@]}" 'addr add '{10.88.0.5/24,fd00:88::5/64}' dev eth0' 'route add default via '{10.88.0.1,fd00:88::1}

  # The kernel may take a second to notice a carrier; asking about a link makes it look at once.
  for _ in {1..100}; do
    local ready=0
    for host in self router pi printer spare far; do
      [[ $(ip -n $host link show eth0) != *'state UP'* ]] || ((++ready))
    done
    ip -n router link show eth1 >/dev/null
    ((ready < 6)) || [[ ! $(bridge -n switch link) =~ (state\ forwarding.*){5} ]] || return 0
    sleep 0.05
  done
  echo "$0: the links did not come up" >&2
  return 1
}

if [[ $1 == --empty ]]; then shift; else build_lan; fi
# As a child, because process 1 does not get the default action for signals.
"$@"
exit
