#!/usr/bin/env bash
# Installs the Debian packages that are missing from the named lists in this folder, as root or
# through sudo. Usage: install.sh LIST...
#
# LIST.txt holds for every release, and LIST-debian-12.txt adds what only that release has.
# The tests start their own database and proxies, so no system service is started or enabled.
set -euo pipefail

folder=$(dirname "${BASH_SOURCE[0]}")
policy=/usr/sbin/policy-rc.d

if ! command -v dpkg-query >/dev/null; then
  echo "This is not Debian: install the equivalents of deploy/packages/ yourself." >&2
  exit
fi

# shellcheck source=/dev/null
describe() { (source /etc/os-release && for key; do echo "${!key:-}"; done) | paste -sd -; }

# The C library dates a system, whatever Debian or Ubuntu it derives from.
glibc=$(getconf GNU_LIBC_VERSION)
if dpkg --compare-versions "${glibc#glibc }" lt 2.36; then
  cat >&2 <<TEXT
$(describe PRETTY_NAME) is too old to build ASPIRe, which needs Debian 12 or later. Nothing was changed.
Use a bundle, which runs here as it is. On a Debian 12 or 13 computer of either architecture, run

  ./run bundle $(uname -m)

then copy build/bundles/aspire-*-linux-$(uname -m).tar.gz here and unpack it. See docs/install.md.
TEXT
  exit 1
fi

missing=()
for list in "$@"; do
  files=("$folder/$list.txt")
  addition=$folder/$list-$(describe ID VERSION_ID).txt
  if [[ -e $addition ]]; then files+=("$addition"); fi
  packages=$(grep -hv '^#' "${files[@]}")
  for package in $packages; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done
done
((${#missing[@]})) || exit 0

if ((EUID != 0)); then
  echo "These packages are missing: ${missing[*]}" >&2
  command -v sudo >/dev/null && exec sudo bash "${BASH_SOURCE[0]}" "$@"
  echo "There is no sudo. As root, run: $(realpath "${BASH_SOURCE[0]}") $*" >&2
  exit 1
fi

new_services=()
for service in haproxy postgresql prometheus; do
  [[ -e /etc/init.d/$service ]] || new_services+=("$service")
done

# While this file exists, packages may not start their services. An existing policy is left alone.
own_policy=false
if [[ ! -e $policy && ! -L $policy ]]; then
  own_policy=true
fi

finish() {
  if $own_policy; then rm -f "$policy"; fi
  for service in "${new_services[@]}"; do
    if [[ -x /etc/init.d/$service ]]; then update-rc.d "$service" disable || true; fi
  done
}
trap finish EXIT
if $own_policy; then
  printf '#!/bin/sh\nexit 101\n' >"$policy"
  chmod 755 "$policy"
fi

echo "Installing with apt-get: ${missing[*]}" >&2
export DEBIAN_FRONTEND=noninteractive PATH=$PATH:/usr/sbin:/sbin
apt-get update -qq >&2 || echo "Going on with the package lists at hand." >&2
apt-get install -y -qq --no-install-recommends -o DPkg::Lock::Timeout=300 "${missing[@]}" >&2
