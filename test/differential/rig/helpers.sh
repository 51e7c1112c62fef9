# The words that a scenario's scripts may use, besides `ip` and the rest. lab.sh lists the hosts.

on() { ip netns exec "$@"; } # HOST COMMAND...

tune() { on "$1" bash -ec 'for s; do echo "${s#*=}" >"/proc/sys/net/${s%%=*}"; done' - "${@:2}"; } # HOST PATH=VALUE...

# Asking about a link makes the kernel notice its carrier at once.
await_link() { # HOST DEVICE
  for _ in {1..200}; do
    [[ ! $(ip -n "$1" link show "$2") =~ state\ (UP|UNKNOWN) ]] || return 0
    sleep 0.05
  done
  echo "$2 of $1 did not come up" >&2
  return 1
}

up() { # HOST DEVICE [ADDRESS...]
  ip -n "$1" link set "$2" up
  await_link "$1" "$2"
  for address in "${@:3}"; do
    # Even with detection off, an IPv6 address is tentative until a kernel worker has run.
    if [[ $address == *:* ]]; then ip -n "$1" addr add "$address" dev "$2" nodad; else ip -n "$1" addr add "$address" dev "$2"; fi
  done
}

cable() { # OUR-DEVICE OUR-MAC HOST ITS-DEVICE ITS-MAC
  ip link add name "$1" address "$2" up type veth peer name "$4" netns "$3" address "$5"
  up "$3" "$4"
  await_link self "$1"
}

plug() { # OUR-DEVICE OUR-MAC SWITCH-PORT
  cable "$1" "$2" switch "$3" 06:00:00:00:00:01
  ip -n switch link set "$3" master br0
}

# Returns at the command's first line of output, and leaves it running until the lab ends.
daemon() { read -r _ < <("$@" 2>/dev/null); }

firewall() { # HOST FAMILY 'TYPE hook HOOK' RULE
  on "$1" nft "add table $2 lab; add chain $2 lab ${3##* } { type $3 priority 0; }; add rule $2 lab ${3##* } $4"
}

# A VPN on tun0, whose server is `spare`. Behind it are 10.9.0.1 and fd00:9::1.
vpn() {
  daemon python3 test/lab/tunnel.py
  up self tun0 10.8.0.2/24 fd00:8::2/64
  up spare tun0 10.8.0.1/24 fd00:8::1/64
  up spare lo 10.9.0.1/32 fd00:9::1/128
}

# A second network, on eth1. The router is 10.79.0.254 and fd00:79::fe there.
second_uplink() {
  cable eth1 02:00:00:00:79:01 router eth2 02:00:00:00:79:fe
  up self eth1 10.79.0.1/24 fd00:79::1/64
  up router eth2 10.79.0.254/24 fd00:79::fe/64
}
