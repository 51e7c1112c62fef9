#!/usr/bin/env bash
# Usage, inside the lab: long-path.sh [COMMAND [ARG...]]
#
# Lays a path of six hops behind the lab's router, and then runs the command. It needs nftables and Linux 5.14.
#
#   self - router - edge - left  - core - border - server
#                        \ right /
#
#   hop  namespace  answers from
#   1    router     192.168.1.254  fd00:1::fe
#   2    edge       10.99.1.2      fd00:99:1::2   balances by addresses, protocol and ports
#   3    left       10.99.2.2      fd00:99:2::2
#   3    right      10.99.3.2      fd00:99:3::2
#   4    core       10.99.4.2      fd00:99:4::2   or link 5's address, by way of right
#   5    border     10.99.6.2      fd00:99:6::2   knows only its own links and the way back
#   6    server     10.99.7.2      fd00:99:7::2
#
# All that returns goes through left. An interface has the name of the namespace that it leads to. No hop limits its
# ICMP errors. Each has the nftables table `inet faults`, with empty chains prerouting, input, forward and output.
set -euo pipefail
[[ ${ERSATZ_LAB:-} == 1 ]] || { sed -n '2,19s/^# \?//p' "$0" >&2; exit 2; }

# Link N is 10.99.N.0/24 and fd00:99:N::/64. Its near end is host 1, and its far end host 2.
LINKS=(- router:edge edge:left edge:right left:core right:core core:border border:server)
declare -A ONWARD=([router]=1 [edge]='2 3' [left]=4 [right]=5 [core]=6)
declare -A BACK=([edge]=1 [left]=2 [right]=3 [core]=4 [border]=6 [server]=7)
HOSTS=(router edge left right core border server)

printf 'netns add %s\n' "${HOSTS[@]:1}" | ip -batch -
for host in "${HOSTS[@]}"; do
  forwards=1
  [[ $host != server ]] || forwards=0
  ip netns exec "$host" sysctl -qw net.ipv{4,6}.conf.all.forwarding=$forwards net.ipv4.conf.{all,default}.rp_filter=0 \
    net.ipv4.icmp_errors_use_inbound_ifaddr=1 net.ipv4.icmp_ratemask=0 net.ipv6.icmp.ratelimit=0 \
    net.ipv6.conf.default.{accept_dad,router_solicitations}=0
  printf 'table inet faults { chain %s { type filter hook %s priority 0; }; }\n' \
    prerouting{,} input{,} forward{,} output{,} | ip netns exec "$host" nft -f -
done

for ((link = 1; link < ${#LINKS[@]}; link++)); do
  near=${LINKS[link]%:*} far=${LINKS[link]#*:}
  printf '%s\n' "link add name $far up type veth peer name $near netns $far" \
    "addr add "{10.99.$link.1/24,fd00:99:$link::1/64}" dev $far" | ip -n "$near" -batch -
  printf '%s\n' 'link set lo up' "link set dev $near up" \
    "addr add "{10.99.$link.2/24,fd00:99:$link::2/64}" dev $near" | ip -n "$far" -batch -
done

for host in "${!ONWARD[@]}"; do
  read -ra links <<<"${ONWARD[$host]}"
  printf '%s\n' "route add 10.99.0.0/16 $(printf 'nexthop via 10.99.%s.2 ' "${links[@]}")" \
    "route add fd00:99::/32 $(printf 'nexthop via fd00:99:%s::2 ' "${links[@]}")" | ip -n "$host" -batch -
done
for host in "${!BACK[@]}"; do
  printf '%s\n' "route add 192.168.1.0/24 via 10.99.${BACK[$host]}.1" \
    "route add fd00:1::/64 via fd00:99:${BACK[$host]}::1" | ip -n "$host" -batch -
done
ip route add fd00:99::/32 via fd00:1::fe

# Over veth, policy 1 would use the sending socket's hash in place of the ports. Linux has the seed from 6.11.
ip netns exec edge sysctl -qew net.ipv{4,6}.fib_multipath_hash_{fields=0x37,policy=3} net.ipv4.fib_multipath_hash_seed=1

# A router cannot ask for its neighbours by NDP until each of its links has a link-local address.
for _ in {1..100}; do
  ready=$(for host in "${HOSTS[@]}"; do ip -n "$host" link >/dev/null; ip -n "$host" -6 -o addr show scope link; done)
  (($(grep -vc ' eth' <<<"$ready") < 2 * (${#LINKS[@]} - 1))) || { "$@"; exit; }
  sleep 0.05
done
echo "$0: the links did not come up" >&2
exit 1
