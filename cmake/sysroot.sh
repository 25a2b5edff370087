#!/usr/bin/env bash
# Unpacks the libraries that deploy/packages/ names, with all that they depend on, into
# build/sysroot/ARCHITECTURE/. It needs no root and leaves the system's packages alone.
# Usage: cmake/sysroot.sh x86_64|aarch64
#
# The root's packages/ holds NAME.control and NAME.files for each package.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

case "${1:-}" in
  x86_64) debian_architecture=amd64 ;;
  aarch64) debian_architecture=arm64 ;;
  *)
    echo "Usage: $0 x86_64|aarch64" >&2
    exit 2
    ;;
esac
root=$PWD/build/sysroot/$1
apt=$root.apt

mapfile -t wanted < <(grep -hE '^(fonts-.*|lib.*|[^#].*-dev)$' deploy/packages/{build,robot,test}.txt | sort -u)
wanted+=(libc6-dev)
[[ $(cat "$root/wanted" 2>/dev/null) == "${wanted[*]}" ]] && exit

download() {
  # With no status file, apt takes nothing as installed.
  local options=(-qq -o "APT::Architecture=$debian_architecture"
    -o "APT::Architectures=$debian_architecture" -o "APT::Sandbox::User=$(id -un)"
    -o "Dir::State=$apt" -o "Dir::Cache=$apt" -o Dir::State::Status=/dev/null -o Debug::NoLocking=true)
  mkdir -p "$apt"/{lists,archives}/partial
  apt-get "${options[@]}" update || echo "Going on with the package lists at hand." >&2
  apt-get "${options[@]}" autoclean
  apt-get "${options[@]}" install --yes --download-only --no-install-recommends "${wanted[@]}"
}

unpack() {
  local archive=$1 record
  record=$root/packages/$(dpkg-deb --field "$archive" Package)
  dpkg-deb --field "$archive" | cmp --silent - "$record.control" && return
  dpkg-deb --fsys-tarfile "$archive" |
    tar --extract --verbose --no-same-owner --keep-directory-symlink --directory "$root" >"$record.files"
  dpkg-deb --field "$archive" >"$record.control"
}

echo "Fetching the $1 libraries into build/sysroot/." >&2
download >&2
mkdir -p "$root"/{packages,usr/lib,usr/lib64}
ln -sfn usr/lib "$root/lib"
ln -sfn usr/lib64 "$root/lib64"
for archive in "$apt"/archives/*.deb; do unpack "$archive"; done
# An absolute link would lead out of the root.
find "$root/usr" -type l -lname '/*' -print0 | while IFS= read -rd '' link; do
  ln -sfn --relative "$root$(readlink "$link")" "$link"
done
# Written last, so that an interrupted run is finished by the next.
echo "${wanted[*]}" >"$root/wanted"
