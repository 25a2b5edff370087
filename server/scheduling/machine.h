#pragma once

// What this process may use, which in a container or a systemd unit is less than the machine has.

#include <cstdint>
#include <filesystem>
#include <optional>

namespace aspire::server {

// `root` stands for "/". Both versions of control groups are read, and `ulimit -v` and `-d`.
int UsableCores(const std::filesystem::path& root = "/");
int64_t UsableMemoryBytes(const std::filesystem::path& root = "/");

// How much more the process may allocate under `ulimit -v`, which also counts libraries, stacks and
// ranges that are reserved but unused. Nothing without such a limit.
std::optional<int64_t> AddressSpaceLeftBytes();

// Under `ulimit -v`, stops the allocator from reserving 64 MiB of addresses for each thread. Call
// it before any thread starts.
void SpareAddressSpace();

// The memory that the process holds and that no file backs.
int64_t HeldMemoryBytes();

}  // namespace aspire::server
