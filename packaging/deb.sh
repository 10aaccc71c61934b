#!/bin/bash
# Builds a Debian package for this machine, and prints its path: packaging/deb.sh [FOLDER]
# FOLDER holds a program and libraries that are built already; without it, this builds them.
# It needs dpkg-dev and libsoapysdr-dev.
set -euo pipefail
built=${1:+$(realpath "$1")}
cd "$(dirname "$0")/.."
target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
if [[ -z $built ]]; then
    cargo build --release --locked --package warncast --package warncast-plugin \
        --package warncast-service --features soapy
    built=$target/release
fi
version=$(sed -n 's/^version = "\(.*\)"$/\1/p' Cargo.toml)
architecture=$(dpkg --print-architecture)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
root=$work/debian/warncast
share=$root/usr/share
umask 022

install -D -s "$built/warncast" "$root/usr/bin/warncast"
DESTDIR=$root plugin/install.sh /usr "$built"
strip --strip-debug "$root"/usr/lib/libwarncast_plugin.{a,so.*}
strip --strip-unneeded "$root"/usr/lib/libwarncast_service.so.*
"$built/warncast" -q man "$share/man/man1" >/dev/null
gzip -9n "$share"/man/man1/*
complete_for() { "$built/warncast" completions "$1" | install -D -m 644 /dev/stdin "$share/$2"; }
complete_for bash bash-completion/completions/warncast
complete_for zsh zsh/vendor-completions/_warncast
complete_for fish fish/vendor_completions.d/warncast.fish

install -d "$share/doc/warncast/examples" "$root/lib/systemd/system" "$root/DEBIAN"
cp -r README.md docs "$share/doc/warncast"
cp -r configs/* plugin/examples/* "$share/doc/warncast/examples"
cat LICENSE-MIT LICENSE-APACHE >"$share/doc/warncast/copyright"
install -D -m 644 configs/cell.toml "$root/etc/warncast/cell.toml"
# The unit is neither enabled nor started: running a cell is a deliberate act.
sed 's|/usr/local/bin/|/usr/bin/|' packaging/warncast.service >"$root/lib/systemd/system/warncast.service"

echo 'Source: warncast' >"$work/debian/control"
depends=$(cd "$work" && dpkg-shlibdeps -O "$root/usr/bin/warncast" "$root"/usr/lib/*.so.* 2>/dev/null)
echo /etc/warncast/cell.toml >"$root/DEBIAN/conffiles"
echo 'activate-noawait ldconfig' >"$root/DEBIAN/triggers"
cat >"$root/DEBIAN/control" <<END
Package: warncast
Version: $version
Architecture: $architecture
Maintainer: The warncast developers
Section: hamradio
Priority: optional
Installed-Size: $(du -sk "$root" | cut -f1)
Depends: ${depends#*=}
Description: cell broadcast for LTE and 5G NR test cells
 warncast schedules ETWS and CMAS warnings, and renders the downlink for a file,
 ZeroMQ or a radio in a shielded box. The package has the program, and the
 libraries, headers and adapters that put warncast into another stack, such as
 srsENB or OCUDU.
END
mkdir -p "$target"
package=$target/warncast_${version}_$architecture.deb
dpkg-deb --root-owner-group -Zgzip --build "$root" "$package" >&2
echo "$package"
