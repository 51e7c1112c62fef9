#!/usr/bin/env bash
# Usage, inside the lab: daemon.sh HOST PROTOCOL NAME [SETTING...]
#
# Becomes the real daemon that tells NAME from the namespace HOST. scripts/setup.mjs unpacks the first three.
#
#   mdns     avahi-daemon  settings: a printer service's name and model
#   netbios  nmbd          in the workgroup OFFICE
#   ssdp     minidlnad     setting: the model
#   dns      dnsmasq       NAME is the router's; settings: more of its flags
set -euo pipefail
[[ ${ERSATZ_LAB:-} == 1 && $# -ge 3 ]] || { sed -n '2,9s/^# \?//p' "$0" >&2; exit 2; }
# `ip netns exec` also gives each daemon mounts of its own.
[[ ${ERSATZ_DAEMON:-} ]] || ERSATZ_DAEMON=1 exec ip netns exec "$1" bash "$0" "$@"

root=$(realpath -m "${0%/*}/../../.cache/daemons")
PATH=$root/usr/sbin:$PATH
LD_LIBRARY_PATH=$(printf '%s:' "$root"/{,usr/}lib/*-linux-*/{,samba})
export LD_LIBRARY_PATH=${LD_LIBRARY_PATH%:}
mount -t tmpfs tmpfs /run
cd /run

case $2 in
mdns)
  # avahi wants a user of its own, and reads services from one fixed folder.
  mkdir -p etc/avahi/services
  echo 'avahi:x:0:0::/:' >etc/passwd
  echo 'avahi:x:0:' >etc/group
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
