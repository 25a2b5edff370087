#include "server/monitoring/process_metrics.h"

#include <sys/resource.h>
#include <unistd.h>

#include <chrono>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <utility>

namespace aspire::server {
namespace {

void SetToEntriesOf(const char* folder, const Gauge& gauge) {
  std::error_code error;
  int entries = 0;
  for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    ++entries;
  }
  if (!error) gauge.Set(entries);
}

}  // namespace

std::shared_ptr<void> WatchProcess(Instruments& instruments) {
  const std::chrono::duration<double> now = std::chrono::system_clock::now().time_since_epoch();
  instruments.DeclareGauge("process_start_time_seconds", "Since 1970.").Set(now.count());
  const Counter cpu = instruments.DeclareCounter("process_cpu_seconds_total", "User and system.");
  const Gauge memory = instruments.DeclareGauge("process_resident_memory_bytes", "Memory in use.");
  const Gauge threads = instruments.DeclareGauge("process_threads", "Threads.");
  const Gauge files = instruments.DeclareGauge("process_open_fds", "Open files and sockets.");
  const Gauge most_files = instruments.DeclareGauge("process_max_fds", "The limit on open files.");

  return instruments.OnScrape([=, counted_s = 0.0]() mutable {
    const double cpu_s = static_cast<double>(std::clock()) / CLOCKS_PER_SEC;
    cpu.Add(cpu_s - std::exchange(counted_s, cpu_s));
    double mapped_pages = 0;
    double resident_pages = 0;
    if (std::ifstream statm("/proc/self/statm"); statm >> mapped_pages >> resident_pages) {
      memory.Set(resident_pages * sysconf(_SC_PAGESIZE));
    }
    SetToEntriesOf("/proc/self/task", threads);
    SetToEntriesOf("/proc/self/fd", files);
    if (rlimit limit{}; getrlimit(RLIMIT_NOFILE, &limit) == 0) most_files.Set(limit.rlim_cur);
  });
}

}  // namespace aspire::server
