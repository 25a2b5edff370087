#pragma once

// What this process may use, which in a container or a systemd unit is less than the machine has.

#include <cstdint>
#include <filesystem>

namespace aspire::server {

// `root` stands for "/". Both versions of control groups are read.
int UsableCores(const std::filesystem::path& root = "/");
int64_t UsableMemoryBytes(const std::filesystem::path& root = "/");

// The memory that the process holds and that no file backs.
int64_t HeldMemoryBytes();

}  // namespace aspire::server
