#!/usr/bin/env bash
# Installs ASPIRe in each documented way, outside the checkout, and runs a simulation with each.
# Usage: test.sh [cmake] [debian] [fetch] [python], after a build. `./run test-install` does both.
#
# `fetch` clones the last commit. Nothing is installed on the system.
set -euo pipefail

source=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
scratch=$(mktemp -d)
server=
trap '[[ -z $server ]] || kill "$server"; rm -rf "$scratch"' EXIT
cd "$scratch"
# Lets a second run reuse the first one's objects.
export CCACHE_BASEDIR=$scratch CCACHE_NOHASHDIR=1

quietly() {
  "$@" >log 2>&1 && return
  cat log >&2
  echo "Failed: $*" >&2
  return 1
}

# simulate PREFIX
simulate() {
  quietly "$1/bin/aspire" sim examples/fleet/office.yaml --iterations 40 --follow-for-s 5 --json \
    --picture run.png
  grep -qF "Using the installed $1/share/aspire/examples/" log
  grep -qF '"found": true' log
  quietly "$1/bin/aspire" init examples/lab/room.yaml --force
  quietly "$1/bin/aspire" sim scenario.yaml --iterations 40 --follow-for-s 5
}

# run_examples PREFIX CMAKE_FLAG...
run_examples() {
  rm -rf app
  quietly cmake -S "$1/share/aspire/examples/cpp" -B app -G Ninja \
    -DCMAKE_CXX_COMPILER_LAUNCHER=ccache "${@:2}"
  quietly cmake --build app --parallel "$(nproc)"
  app/in_process
  local ready
  read -r ready < <(exec "$1/bin/aspire-server" --listen 127.0.0.1:0 --http 127.0.0.1:0 \
    --store memory 2>server.log)
  server=$!
  [[ $ready =~ grpc=([^ ]+) ]]
  app/over_grpc "${BASH_REMATCH[1]}" "$1/share/aspire/examples/lab/room.yaml"
  kill "$server"
  server=
}

# It is moved afterwards, which shows that nothing in it names its prefix.
install_moved() {
  rm -rf first moved
  quietly cmake --install "$source/build" --prefix "$scratch/first"
  mv first moved
}

test_cmake() {
  install_moved
  if grep -rIlF "$source" moved; then
    echo "These files name the checkout." >&2
    return 1
  fi
  simulate "$scratch/moved"
  run_examples "$scratch/moved" "-DCMAKE_PREFIX_PATH=$scratch/moved"
}

test_debian() {
  local package
  quietly cpack --config "$source/build/CPackConfig.cmake" -B "$scratch/packages"
  quietly apt-get install --simulate ./packages/*.deb
  for package in packages/aspire-{robot,examples}_*.deb; do dpkg-deb --extract "$package" robot; done
  quietly robot/usr/bin/aspire-robot --version
  test -x robot/usr/bin/aspire-base-supervisor
  test -f robot/usr/lib/systemd/system/aspire-robot.service
  for package in packages/aspire{,-server,-examples}_*.deb; do
    if dpkg-deb --field "$package" Depends | grep -E 'opencv|apriltag'; then
      echo "$package needs the robot's libraries." >&2
      return 1
    fi
    dpkg-deb --extract "$package" root
  done
  test -f root/usr/lib/systemd/system/aspire-server.service
  simulate "$scratch/root/usr"
  dpkg-deb --extract packages/libaspire-dev_*.deb root
  run_examples "$scratch/root/usr" "-DCMAKE_PREFIX_PATH=$scratch/root/usr"
}

test_fetch() {
  install_moved
  run_examples "$scratch/moved" "-DASPIRE_GIT_URL=file://$source" \
    "-DASPIRE_GIT_TAG=$(git -C "$source" rev-parse HEAD)" -DCMAKE_UNITY_BUILD=ON \
    -DCMAKE_UNITY_BUILD_BATCH_SIZE=32
}

(($#)) || set -- cmake debian fetch python
for way in "$@"; do
  echo "== $way"
  case $way in
    cmake) test_cmake ;;
    debian) test_debian ;;
    fetch) test_fetch ;;
    python) (cd "$source" && /usr/bin/python3 -B -m pytest -q tests/python/test_packaging.py) ;;
    *) echo "Choose from cmake, debian, fetch and python." >&2 && exit 2 ;;
  esac
done
echo "$# passed, 0 failed"
