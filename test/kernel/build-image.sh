#!/usr/bin/env bash
# Usage: build-image.sh FOLDER NODE
#
# Makes the guest's kernel, initrd and disk in FOLDER, from Debian's packages and the given Node binary.
# The packages are only unpacked: nothing is installed on this machine. Run it as root or in a user namespace.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin
folder=$1 node=$2
root=$folder/root

packages=(
  base-files base-passwd bash busybox-static coreutils dash grep kmod libc-bin libstdc++6 mount netbase procps sed
  util-linux
  arp-scan ethtool iproute2 iputils-arping iputils-ping ndisc6 tcpdump
  hostapd iw wireguard-tools wpasupplicant
  dbus dnsmasq-base network-manager systemd udev
)
# Debian's own build of Node is not a single file.
if [[ $(ldd "$node") == *libnode* ]]; then packages+=(nodejs); fi
kernel=$(apt-cache depends linux-image-amd64 | sed -n 's/.*Depends: \(linux-image-.*\)/\1/p')
release=${kernel#linux-image-}

download() {
  mkdir -p "$folder/debs/partial"
  # With an empty list of installed packages, apt fetches every dependency.
  : >"$folder/debs/status"
  local options=(-qq -o APT::Sandbox::User=root -o Debug::NoLocking=1 -o Dir::Cache::pkgcache=
    -o Dir::State::status="$folder/debs/status" -o Dir::Cache::archives="$folder/debs")
  apt-get "${options[@]}" install -y --download-only --no-install-recommends "${packages[@]}"
  (cd "$folder/debs" && apt-get "${options[@]}" download "$kernel")
}

unpack() {
  mkdir -p "$root"/usr/{bin,sbin,lib,lib64}
  ln -s usr/{bin,sbin,lib,lib64} "$root"
  for deb in "$folder"/debs/*.deb; do
    dpkg-deb --fsys-tarfile "$deb" | tar -x --keep-directory-symlink --no-same-owner -C "$root" \
      --exclude=./usr/share/{doc,locale,man} --exclude='*/kernel/'{sound,drivers/{gpu,infiniband,media,scsi}}
  done
  install -D "$node" "$root/usr/local/bin/node"
}

# What the packages' own scripts would have done, as far as the tests need it.
configure() {
  cp "$root/usr/share/base-passwd/passwd.master" "$root/etc/passwd"
  cp "$root/usr/share/base-passwd/group.master" "$root/etc/group"
  printf '%s\n' 'u tcpdump' 'u dnsmasq' 'g netdev' >"$root/usr/lib/sysusers.d/tests.conf"
  printf '%s\n' '127.0.0.1 localhost' '::1 localhost' >"$root/etc/hosts"
  echo 0123456789abcdef0123456789abcdef >"$root/etc/machine-id"
  : >"$root/etc/resolv.conf"
  rm -rf "$root/var/run"
  ln -s /run "$root/var/run"
  ln -s busybox "$root/usr/bin/awk"
  chroot "$root" systemd-sysusers 2>/dev/null
  chroot "$root" ldconfig
  chroot "$root" depmod "$release"
}

make_initrd() {
  local initrd=$folder/initrd number=10
  mkdir -p "$initrd"/{dev,disk}
  cp "$root/usr/bin/busybox" "$initrd"
  chroot "$root" modprobe -S "$release" --show-depends -a virtio_pci virtio_blk ext4 9pnet_virtio 9p |
    awk '$1 == "insmod" && !seen[$2]++ { print $2 }' |
    while read -r module; do cp "$root$module" "$initrd/$((number++))-${module##*/}"; done
  cat >"$initrd/init" <<'INIT'
#!/busybox sh
for module in /*.ko*; do /busybox insmod $module 2>/dev/null; done
/busybox mount -t devtmpfs dev /dev
/busybox mount -t ext4 /dev/vda /disk
/busybox mount -t 9p -o trans=virtio,ro guest /disk/mnt
exec /busybox switch_root /disk /bin/bash /mnt/init.sh
INIT
  chmod +x "$initrd/init"
  mkdir -p "$root/mnt"
  (cd "$initrd" && find . | ./busybox cpio -o -H newc 2>/dev/null) >"$folder/initrd.cpio"
}

rm -rf "$folder"
download
unpack
configure
make_initrd
mv "$root/boot/vmlinuz-$release" "$folder/vmlinuz"
mke2fs -q -t ext4 -O ^has_journal,^metadata_csum -d "$root" "$folder/disk.img" 2G >/dev/null
rm -rf "$root" "$folder"/{debs,initrd}
