#!/usr/bin/env bash
# Usage, inside the lab: daemon.sh HOST PROTOCOL NAME [SETTING...]
#
# Becomes the real daemon that tells NAME from the namespace HOST. scripts/setup.mjs unpacks all but dnsmasq.
#
#   mdns     avahi-daemon  settings: a printer service's name and model
#   netbios  nmbd          in the workgroup OFFICE
#   llmnr    systemd-resolved, with Debian's defaults
#   lldp     lldpd         settings: more of its flags
#   ssdp     minidlnad     setting: the model
#   dns      dnsmasq       NAME is the router's; settings: more of its flags
set -euo pipefail
[[ ${ERSATZ_LAB:-} == 1 && $# -ge 3 ]] || { sed -n '2,11s/^# \?//p' "$0" >&2; exit 2; }
# `ip netns exec` also gives each daemon mounts of its own.
[[ ${ERSATZ_DAEMON:-} ]] || ERSATZ_DAEMON=1 exec ip netns exec "$1" bash "$0" "$@"

root=$(realpath -m "${0%/*}/../../.cache/daemons")
PATH=$root/usr/sbin:$PATH
LD_LIBRARY_PATH=$(printf '%s:' "$root"/{,usr/}lib/*-linux-*/{,samba,systemd})
export LD_LIBRARY_PATH=${LD_LIBRARY_PATH%:}
mount -t tmpfs tmpfs /run
cd /run

# The daemon's own user, as root.
add_user() {
  mkdir -p etc
  echo "$1:x:0:0::/:" >etc/passwd
  echo "$1:x:0:" >etc/group
}

case $2 in
mdns)
  add_user avahi
  # avahi reads services from one fixed folder.
  mkdir -p etc/avahi/services
  [[ ! ${AVAHI_SERVICES:-} ]] || cp "$AVAHI_SERVICES"/*.service etc/avahi/services
  printf '%s\n' '[server]' "host-name=$3" enable-dbus=no '[publish]' publish-workstation=no >etc/avahi/avahi-daemon.conf
  (($# < 5)) || printf '<service-group><name>%s</name><service>%s<txt-record>ty=%s</txt-record></service></service-group>' \
    "$4" '<type>_ipp._tcp</type><port>631</port>' "$5" >etc/avahi/services/printer.service
  # Addresses that it answers for on behalf of others, as a proxy does.
  echo "${AVAHI_HOSTS:-}" >etc/avahi/hosts
  mount --bind etc /etc
  exec avahi-daemon --no-drop-root --no-chroot --no-rlimits
  ;;
netbios)
  printf '%s\n' '[global]' "netbios name = $3" 'workgroup = OFFICE' 'local master = no' 'nmbd:socket dir = /run/nmbd' \
    {lock,state,cache,pid}' directory = /run' {private,ncalrpc}' dir = /run' >smb.conf
  exec nmbd --foreground --no-process-group --debug-stdout --configfile smb.conf --log-basename /run
  ;;
llmnr)
  add_user systemd-resolve
  mkdir systemd
  mount --bind etc /etc
  exec unshare --uts bash -ec 'hostname "$1"; SYSTEMD_LOG_TARGET=console exec "$0"' "$root/lib/systemd/systemd-resolved" "$3"
  ;;
lldp)
  add_user _lldpd
  echo "configure system hostname $3" >etc/lldpd.conf
  mount --bind etc /etc
  exec lldpd -d -L "$root/usr/sbin/lldpcli" "${@:4}"
  ;;
ssdp)
  mkdir media
  printf '%s\n' "friendly_name=$3" "model_name=${4:-}" network_interface=eth0 inotify=no media_dir=/run/media \
    {db,log}_dir=/run >minidlna.conf
  exec minidlnad -S -f /run/minidlna.conf -P /run/minidlna.pid
  ;;
dns)
  exec dnsmasq --no-daemon --conf-file=/dev/null --no-resolv --no-hosts --bogus-priv --dhcp-leasefile=/run/leases \
    --host-record="$3,192.168.1.254" "${@:4}"
  ;;
esac
exit 2
