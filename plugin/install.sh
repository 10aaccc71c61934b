#!/bin/sh
# Installs the two C libraries, their headers and pkg-config files, and the adapters' headers.
#
#   plugin/install.sh PREFIX [FOLDER]
#
# FOLDER holds libraries that are built already; without it, this builds them. If it lacks
# libwarncast_service, only the plugin is installed.
# DESTDIR is put before every path that is written.
set -eu

[ $# -ge 1 ] || { echo "usage: $0 PREFIX [FOLDER]" >&2; exit 2; }
here=$(cd "$(dirname "$0")" && pwd)
prefix=$(realpath -ms "$1")
if [ $# -ge 2 ]; then
    built=$2
else
    target=${CARGO_TARGET_DIR:-$here/../target}
    cargo build --release --locked --manifest-path "$here/../Cargo.toml" --target-dir "$target" \
        --package warncast-plugin --package warncast-service
    built=$target/release
fi
version=$(sed -n 's/^version = "\(.*\)"$/\1/p' "$here/../Cargo.toml")
abi=$(sed -n 's/^#define WARNCAST_ABI_VERSION //p' "$here/include/warncast.h")
root=${DESTDIR:-}$prefix

install_library() {
    install -m 755 "$built/$1.so" "$root/lib/$1.so.$abi"
    ln -sf "$1.so.$abi" "$root/lib/$1.so"
    {
        printf 'prefix=%s\nversion=%s\n' "$prefix" "$version"
        cat "$here/$2.in"
    } > "$root/lib/pkgconfig/$(basename "$2")"
}

install -d "$root/include" "$root/lib/pkgconfig"
install -m 644 "$here/include/warncast.h" "$here/include/warncast.hpp" "$root/include"
install -m 644 "$built/libwarncast_plugin.a" "$root/lib"
install_library libwarncast_plugin warncast.pc
if [ -e "$built/libwarncast_service.so" ]; then
    install -m 644 "$here/include/warncast_service.h" "$root/include"
    install -D -m 644 -t "$root/include/warncast" "$here"/adapters/*.hpp
    install_library libwarncast_service service/warncast-service.pc
fi
# The adapters load the library by its name, which the loader finds under /usr/local by its cache.
if [ -z "${DESTDIR:-}" ] && [ "$prefix" = /usr/local ]; then ldconfig; fi
