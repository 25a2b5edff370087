#!/usr/bin/env bash
# Builds the image with Podman, runs it locked down, and drives a simulated fleet through it. The
# containers share a network of their own, so no port of this machine is opened.
#
# Usage: check.sh [BASE_IMAGE]. Without one, the base is made from this machine's Debian sources,
# so no registry is needed.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."

base=${1:-localhost/aspire-base}
image=localhost/aspire
name=aspire-check-$$
scratch=$(mktemp -d)
locked_down=(--pull=never --read-only --read-only-tmpfs=false --cap-drop=ALL
  --security-opt=no-new-privileges --ulimit nofile=1024:1024 --ulimit nproc=1024:1024)

podman() { command podman --runtime runc "$@"; }
say() { echo "== $*" >&2; }
fail() {
  podman logs --tail 20 "$name" >&2 || true
  echo "FAILED: $*" >&2
  exit 1
}

clean_up() {
  podman rm --force --ignore --depend --volumes --time 0 "$name" >/dev/null
  podman volume rm --force "$name-credentials" "$name-sessions" >/dev/null
  rm -r "$scratch"
}
trap clean_up EXIT

make_base() {
  local sources=/etc/apt/sources.list.d/debian.sources
  [[ -f $sources ]] || sources=/etc/apt/sources.list
  mmdebstrap --variant=apt bookworm "$scratch/base.tar" "$sources"
  podman import "$scratch/base.tar" "$base"
}

build_image() {
  local cache=() folder
  if folder=$(ccache --get-config cache_dir 2>/dev/null) && [[ -d $folder ]]; then
    cache=(--volume "$folder:/host-ccache" --build-arg CCACHE_DIR=/host-ccache)
  fi
  # The OCI format has no health check.
  podman build --pull-never --network host --format docker --build-arg "BASE_IMAGE=$base" \
    "${cache[@]}" --file deploy/container/Dockerfile --tag "$image" . >&2
}

# Runs the image's own `aspire`, as the operator, beside the server.
aspire() {
  podman run --rm "${locked_down[@]}" --network "container:$name" --no-healthcheck \
    --label "client-of=$name" \
    --volume "$name-credentials:/credentials:ro" --env ASPIRE_CREDENTIALS="$credentials" \
    --entrypoint aspire "$image" "$@"
}

await_health() {
  for _ in {1..60}; do
    podman healthcheck run "$name" >/dev/null && return
    sleep 0.5
  done
  fail "the health check never passed"
}

say "Building"
(($#)) || podman image exists "$base" || make_base
build_image
[[ $(podman image inspect --format '{{.User}}' "$image") == 65532:65532 ]] || fail "wrong user"

say "Without credentials it must refuse to start"
refusal=$(podman run --rm --timeout 30 "${locked_down[@]}" --network none "$image" 2>&1 || true)
[[ $refusal == *--credentials* ]] || fail "it said: $refusal"

say "Starting, with the image's own command line"
podman run --rm "${locked_down[@]}" --network none --no-healthcheck \
  --volume "$name-credentials:/var/lib/aspire" \
  --entrypoint aspire "$image" credentials init /var/lib/aspire/all >/dev/null
mounted=$(podman volume inspect --format '{{.Mountpoint}}' "$name-credentials")
credentials=/credentials/all/operator
podman run --detach --name "$name" "${locked_down[@]}" --network none \
  --volume "$mounted/all/server:/etc/aspire/credentials:ro" \
  --volume "$name-sessions:/var/lib/aspire" "$image" >/dev/null
await_health

say "Three simulated robots must find their target"
server=(--server 127.0.0.1:50051)
aspire sim examples/fleet/office.yaml "${server[@]}" --iterations 30 --follow-for-s 10 --json |
  jq --exit-status 'select(.found and .collisions == 0) | {found, search_s, collisions}' ||
  fail "the fleet did not find its target safely"

say "A client without credentials must be turned away"
if credentials='' aspire sessions list "${server[@]}"; then fail "it was let in"; fi

say "Sessions must outlive a kill"
list_sessions() { aspire sessions list "${server[@]}" | grep -o 'load-[0-9a-f-]*' || true; }
aspire bench load "${server[@]}" --sessions 3 --duration-s 600 >/dev/null 2>&1 &
for _ in {1..60}; do
  before=$(list_sessions)
  (($(wc -l <<<"$before") == 3)) && break
done
podman kill "$name" >/dev/null
podman kill "$(podman ps --quiet --filter "label=client-of=$name")" >/dev/null
wait
podman start "$name" >/dev/null
await_health
[[ -n $before && $(list_sessions) == "$before" ]] || fail "sessions were lost"

say "SIGTERM must end it cleanly, and its log must be JSON"
podman stop "$name" >/dev/null
[[ $(podman inspect --format '{{.State.ExitCode}}' "$name") == 0 ]] || fail "it did not exit with 0"
podman logs "$name" 2>&1 >/dev/null | jq --exit-status .message >/dev/null || fail "bad log"

echo "$image passed. It takes $(podman image inspect --format '{{.Size}}' "$image" | numfmt --to=si)B."
