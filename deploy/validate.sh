#!/usr/bin/env bash
# Checks the deployment files that need an engine, a cluster or systemd to run, without any of them.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

for file in compose/single.yaml compose/replicated.yaml; do
  GRAFANA_PASSWORD=any POSTGRES_PASSWORD=any docker-compose --file "$file" config >"$scratch/out"
  # Compose makes an empty folder in place of a mounted file that is missing.
  grep -oP "$PWD/[^:]+" "$scratch/out" | grep -v /credentials/ | xargs -d '\n' ls >/dev/null
  echo "ok $file"
done

for overlay in kubernetes/single kubernetes/replicated; do
  kubectl kustomize "$overlay" >/dev/null
  echo "ok $overlay"
done

# It also looks for each unit's program, and only warns of a key that it does not know.
for part in server robot; do
  unit=$scratch/aspire-$part.service
  mkdir "$unit.d"
  sed 's|/usr/bin/aspire-[a-z]*|/bin/true|' "systemd/aspire-$part.service" >"$unit"
  sed 's|/usr/bin/aspire-[a-z]*|/bin/true|' "systemd/$part-network.conf" >"$unit.d/network.conf"
  if ! complaints=$(systemd-analyze verify "$unit" 2>&1) || [[ -n $complaints ]]; then
    echo "$complaints" >&2
    exit 1
  fi
  echo "ok systemd/aspire-$part.service"
done
