#!/usr/bin/env bash
# Runs the bundles of build/bundles/ in bare systems, with bundle_checks.py. Another architecture's
# runs under qemu-user. `./run test-bundle` makes the bundles first.
# Usage: bundle.sh [ARCHITECTURE[:SYSTEM]...], where SYSTEM is debian-11, debian-13 or empty.
#
# Each runs in namespaces of its own, with only loopback. The systems are kept in build/roots/.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."

declare -A debian_architecture=([x86_64]=amd64 [aarch64]=arm64)
declare -A suite=([debian-11]=bullseye [debian-13]=trixie)
host=$(uname -m)

own_mirror() {
  # shellcheck disable=SC2016  # apt expands it.
  apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p
}

# make_root ARCHITECTURE SYSTEM. The packages are only unpacked, which needs no root and no emulator.
make_root() {
  local root=build/roots/$1-$2
  [[ -d $root ]] && return
  rm -rf "$root.partial"
  mkdir -p "$root.partial"
  if [[ $2 != empty ]]; then
    mmdebstrap --quiet --mode=chrootless --variant=extract --architectures="${debian_architecture[$1]}" \
      --include=base-files,bash,coreutils,dpkg,libc-bin,libnss-myhostname \
      "${suite[$2]}" "$root.partial" "${DEBIAN_MIRROR:-$(own_mirror)}"
  fi
  mv "$root.partial" "$root"
}

newest_bundle() {
  find build/bundles -name "aspire-*-linux-$1.tar.gz" | sort --version-sort | tail -n 1 | grep . ||
    { echo "There is no bundle for $1. Run: ./run bundle $1" >&2 && return 1; }
}

cases=()
(($#)) || set -- x86_64 aarch64
for choice in "$@"; do
  if [[ ! $choice =~ ^(x86_64|aarch64)(:(debian-11|debian-13|empty))?$ ]]; then
    echo "$choice: choose x86_64 or aarch64, optionally with :debian-11, :debian-13 or :empty." >&2
    exit 2
  fi
  case $choice in
    *:*) cases+=("$choice") ;;
    "$host") cases+=("$host":{debian-11,debian-13,empty}) ;;
    *) cases+=("$choice:debian-11") ;;
  esac
done

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# This computer's own bundle supplies the emulator, which must keep to real time.
for architecture in "$host" "${cases[@]%:*}"; do
  [[ -d $scratch/$architecture ]] && continue
  bundle=$(newest_bundle "$architecture")
  mkdir "$scratch/$architecture"
  tar --extract --file "$bundle" --strip-components=1 --directory "$scratch/$architecture"
done

failed=0
for case in "${cases[@]}"; do
  architecture=${case%:*} system=${case#*:}
  echo "== $architecture in $system"
  make_root "$architecture" "$system"
  unshare --map-root-user --mount --net --pid --kill-child --mount-proc \
    /usr/bin/python3 -B -u tests/install/bundle_checks.py --system "$system" \
    --architecture "$architecture" --root "build/roots/$architecture-$system" \
    --bundle "$scratch/$architecture" --emulator "$scratch/$host/bin/aspire-emulator" ||
    failed=$((failed + 1))
done
echo "$((${#cases[@]} - failed)) passed, $failed failed"
((failed == 0))
