#!/usr/bin/env bash
# Cross-compiles the core for aarch64 and runs its vector kernels' tests under qemu-user.
# Usage: cmake/aarch64-test.sh [REGEX], where REGEX chooses other tests of the core.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

build=build/aarch64-core
deploy/packages/install.sh build cross-aarch64 qemu
cmake/sysroot.sh aarch64
cmake --preset release -B "$build" --toolchain "$PWD/cmake/cross-toolchain.cmake" \
  --log-level=WARNING -DASPIRE_BUILD_SERVER=OFF -DASPIRE_BUILD_CLI=OFF -DASPIRE_BUILD_ROBOT=OFF \
  -DASPIRE_BUILD_CLIENT=OFF >/dev/null
cmake --build "$build" --parallel "$(nproc)" --target core_test
ctest --test-dir "$build" --parallel "$(nproc)" --output-on-failure --no-tests=error \
  --tests-regex "${1:-Information|Lattice|Simplification}"
