#!/usr/bin/env bash
# Makes a folder that holds programs in usr/bin into a whole root file system. It adds the libraries
# that they load, with each package's licence, and its record for vulnerability scanners.
set -euo pipefail
root=$1

mkdir -p "$root"/{etc/ssl/certs,var/empty,var/lib/dpkg/status.d}
libraries=$(ldd "$root"/usr/bin/* | grep -oP '\s\K/\S+' | sort -u)
for library in $libraries; do
  cp --dereference --parents "$library" "$root"
  # dpkg knows a file by only one of /lib and /usr/lib.
  file=$(realpath "$library")
  owner=$(dpkg-query --search "$file" 2>/dev/null || dpkg-query --search "${file#/usr}")
  package=${owner%%:*}
  dpkg-query --status "$package" >"$root/var/lib/dpkg/status.d/$package"
  install -D -m 644 "/usr/share/doc/$package/copyright" "$root/usr/share/doc/$package/copyright"
done

cp --dereference --parents /etc/os-release /etc/ssl/certs/ca-certificates.crt "$root"
echo 'aspire:x:65532:65532::/var/lib/aspire:/sbin/nologin' >"$root/etc/passwd"
echo 'aspire:x:65532:' >"$root/etc/group"
echo 'hosts: files dns' >"$root/etc/nsswitch.conf"
