#!/usr/bin/env bash
# Runs each fuzzer for a time. Usage: fuzz.sh [SECONDS], after a build. `./run fuzz` does both.
# The inputs that they find, and any that fail, stay in build/fuzz/work/.
set -euo pipefail

seconds=${1:-60}
source=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
mkdir -p "$source"/build/fuzz/work/{image,yaml,serial,request,snapshot,recording}
cd "$source/build/fuzz/work"

cp "$source"/examples/*/*.png image/
printf 'P2 2 2 255 # comment\n0 205\n254 9\n' >image/plain.pgm
printf 'P5 2 1 65535\n\001\002\003\004' >image/deep.pgm
printf 'P6 1 1 255\nabc' >image/colour.ppm
printf 'BM:\0\0\0\0\0\0\0006\0\0\0(\0\0\0\1\0\0\0\1\0\0\0\1\0\30\0%b' "$(printf '\\0%.0s' {1..28})" \
  >image/pixel.bmp
for example in "$source"/examples/*/*.yaml; do
  cp "$example" "yaml/$(basename "$(dirname "$example")")-$(basename "$example")"
done
# The files that those name. A tiny picture keeps the runs quick.
cp "$source"/examples/lab/{room,camera-info}.yaml .
cp image/plain.pgm room.png
grep -ohE '\b[a-z][a-z0-9_]+ = [0-9]+' "$source"/proto/aspire/v1/*.proto |
  sed -E 's/(.*) = .*/"\1: "/' | sort -u >yaml.dict

fuzz() {
  echo "== $1"
  "../bin/$1_fuzzer" "$1" "-max_total_time=$seconds" -timeout=20 -rss_limit_mb=4096 "${@:2}" \
    >"$1.log" 2>&1 || { tail -n 40 "$1.log" && return 1; }
  tail -n 2 "$1.log"
}
fuzz image -max_len=4096
fuzz yaml -max_len=4096 -dict=yaml.dict
fuzz serial -max_len=256
fuzz request -max_len=512 -len_control=0
fuzz snapshot -max_len=256 -len_control=0
fuzz recording -max_len=256 -len_control=0
