#!/usr/bin/env bash
# Cross-compiles the core for aarch64 and runs its vector kernels' tests under qemu-user.
# Usage: cmake/aarch64-test.sh [REGEX], where REGEX chooses other tests of the core.
#
# Needs Debian 12 with deploy/packages/{build,cross}.txt. The arm64 libraries are unpacked under
# build/aarch64/, so it needs no root and leaves the system's packages alone.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

build=$PWD/build/aarch64
libraries=(libabsl-dev libabsl20220623 libeigen3-dev libgmock-dev libgtest-dev libhwy-dev libhwy1
  librapidcheck-dev)

for tool in aarch64-linux-gnu-g++ qemu-aarch64; do
  command -v "$tool" >/dev/null && continue
  echo "$tool is missing: install the packages in deploy/packages/cross.txt." >&2
  exit 1
done

unpack_sysroot() {
  local apt=$build/apt archive
  local options=(-qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
    -o "APT::Sandbox::User=$(id -un)" -o "Dir::State::Lists=$apt/lists" -o "Dir::Cache=$apt"
    -o Dir::State::Status=/dev/null)
  rm -rf "$apt"
  mkdir -p "$apt/lists/partial"
  apt-get "${options[@]}" update
  (cd "$apt" && apt-get "${options[@]}" download "${libraries[@]}")
  for archive in "$apt"/*.deb; do dpkg-deb --extract "$archive" "$apt/unpacked"; done
  # Moved last, so that an interrupted run leaves no half-filled sysroot.
  mv "$apt/unpacked" "$build/sysroot"
  rm -rf "$apt"
}

[[ -d $build/sysroot ]] || unpack_sysroot
cmake --preset release -B "$build" --toolchain "$PWD/cmake/aarch64-toolchain.cmake" \
  --log-level=WARNING -DASPIRE_BUILD_SERVER=OFF -DASPIRE_BUILD_CLI=OFF -DASPIRE_BUILD_ROBOT=OFF \
  -DASPIRE_BUILD_CLIENT=OFF \
  >/dev/null
cmake --build "$build" --parallel "$(nproc)" --target core_test
ctest --test-dir "$build" --parallel "$(nproc)" --output-on-failure --no-tests=error \
  --tests-regex "${1:-Information|Lattice|Simplification}"
