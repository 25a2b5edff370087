#include "server/scheduling/machine.h"

#include <malloc.h>
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"

namespace aspire::server {
namespace {

// Nothing if there is no such word, or if it is "max" or -1, which mean no limit.
std::optional<double> NumberInFile(const std::filesystem::path& path, int word_index = 0) {
  std::ifstream file(path);
  std::string word;
  for (int i = 0; i <= word_index; ++i) file >> word;
  double number = 0;
  if (!file || !absl::SimpleAtod(word, &number) || number <= 0) return std::nullopt;
  return number;
}

// The folders of this process's control group and of those above it, whose limits all apply.
std::vector<std::filesystem::path> ControlGroups(const std::filesystem::path& root,
                                                 const std::string& controller) {
  std::vector<std::filesystem::path> folders;
  std::ifstream memberships(root / "proc/self/cgroup");
  for (std::string line; std::getline(memberships, line);) {
    const std::vector<std::string> parts = absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (parts.size() != 3) continue;
    const std::vector<std::string> controllers = absl::StrSplit(parts[1], ',');
    if (!parts[1].empty() && std::ranges::count(controllers, controller) == 0) continue;
    folders.push_back(root / "sys/fs/cgroup" / parts[1]);
    for (const auto& name : std::filesystem::path(parts[2]).relative_path()) {
      folders.push_back(folders.back() / name);
    }
  }
  return folders;
}

std::optional<double> ResourceLimit(int resource) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return std::nullopt;
  return static_cast<double>(limit.rlim_cur);
}

}  // namespace

int UsableCores(const std::filesystem::path& root) {
  cpu_set_t allowed;
  double cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
  const auto limit = [&](std::optional<double> quota, std::optional<double> period) {
    if (quota && period) cores = std::min(cores, *quota / *period);
  };
  for (const auto& group : ControlGroups(root, "cpu")) {
    limit(NumberInFile(group / "cpu.max"), NumberInFile(group / "cpu.max", 1));
    limit(NumberInFile(group / "cpu.cfs_quota_us"), NumberInFile(group / "cpu.cfs_period_us"));
  }
  // Rounded down, since a process that overdraws its quota is frozen for the rest of the period.
  return std::max(1, static_cast<int>(std::floor(cores)));
}

int64_t UsableMemoryBytes(const std::filesystem::path& root) {
  double bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE);
  for (const auto& group : ControlGroups(root, "memory")) {
    for (const char* name : {"memory.max", "memory.high", "memory.limit_in_bytes"}) {
      bytes = std::min(bytes, NumberInFile(group / name).value_or(bytes));
    }
  }
  for (const int resource : {RLIMIT_AS, RLIMIT_DATA}) {
    bytes = std::min(bytes, ResourceLimit(resource).value_or(bytes));
  }
  return static_cast<int64_t>(bytes);
}

std::optional<int64_t> AddressSpaceLeftBytes() {
  const std::optional<double> limit = ResourceLimit(RLIMIT_AS);
  if (!limit) return std::nullopt;
  int64_t mapped_pages = 0;
  std::ifstream("/proc/self/statm") >> mapped_pages;
  // What has been freed stays mapped, and will be used again.
  const auto reusable = static_cast<int64_t>(mallinfo2().fordblks);
  return static_cast<int64_t>(*limit) - mapped_pages * sysconf(_SC_PAGESIZE) + reusable;
}

void SpareAddressSpace() {
  if (ResourceLimit(RLIMIT_AS)) mallopt(M_ARENA_MAX, 1);
}

int64_t HeldMemoryBytes() {
  int64_t mapped = 0;
  int64_t resident = 0;
  int64_t from_files = 0;
  std::ifstream("/proc/self/statm") >> mapped >> resident >> from_files;
  return (resident - from_files) * sysconf(_SC_PAGESIZE);
}

}  // namespace aspire::server
