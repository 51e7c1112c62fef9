#!/usr/bin/env bash
# The guest's process 1. When the agent ends the kernel panics, which ends QEMU.
set -eu
export PATH=/usr/local/bin:/usr/sbin:/usr/bin HOME=/root LANG=C.UTF-8

mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs dev /dev
mount -t cgroup2 cgroup /sys/fs/cgroup
mount -t tmpfs -o mode=755 run /run
ln -s /proc/self/fd /dev/fd
install -d -o systemd-network -g systemd-network /run/systemd/netif
mkdir /run/dbus

# The order of the drivers names the NICs. The options keep bonding and dummy from making a device each.
printf '%s\n' 'options bonding max_bonds=0' 'options dummy numdummies=0' >/etc/modprobe.d/tests.conf
modprobe -a e1000 virtio_net virtio_console virtio_rng overlay

# New namespaces inherit these. A test that wants duplicate address detection turns it on.
echo 1 >/proc/sys/net/core/devconf_inherit_init_net
for setting in /proc/sys/net/ipv6/conf/*/{accept_dad,router_solicitations}; do echo 0 >"$setting"; done
ip link set lo up
ip netns attach self 1
# ICMP datagram sockets are for nobody alone, so that root's pings cover raw ones.
echo '65534 65534' >/proc/sys/net/ipv4/ping_group_range

# The command keeps compiled code beside itself, so the read-only checkout gets a writable layer.
mkdir -p /opt/{checkout,upper,work,ersatz}
mount -t 9p -o trans=virtio,ro,cache=loose,msize=512000 checkout /opt/checkout
mount -t overlay -o lowerdir=/opt/checkout,upperdir=/opt/upper,workdir=/opt/work ersatz /opt/ersatz
ln -s /opt/ersatz/dist/cjs/cli.cjs /usr/local/bin/ersatz

node /mnt/agent.mjs
