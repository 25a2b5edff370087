#include "clients/cli/bench/load_results.h"

#include <unistd.h>

#include <fstream>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"

namespace aspire::cli {
namespace {

constexpr double kMebibyte = 1 << 20;

// The cores used, and the steps done with them.
struct CoreUse {
  double generator = 0;
  std::optional<double> server;
  // Those that the server may run on, less what the generator took of them.
  std::optional<double> left_to_server;
  std::optional<double> share_of_ideal;  // Completed steps over those cores ÷ budget.
};

CoreUse CoreUseOf(const LoadOptions& options, const LoadResults& results) {
  const LoadSample& first = results.samples.front();
  const LoadSample& last = results.samples.back();
  const double span_s = last.time_s - first.time_s;
  CoreUse use{.generator = (last.generator_cpu_s - first.generator_cpu_s) / span_s};
  if (!first.server || !last.server) return use;
  use.server = (last.server->cpu_s - first.server->cpu_s) / span_s;
  const double left = results.cores - (options.server_cores ? 0 : use.generator);
  use.left_to_server = left;
  if (options.heavy_robots == 0 && options.map_side == 0) {
    use.share_of_ideal =
        results.light.completed / options.duration_s / (left / (options.budget_ms / 1000));
  }
  return use;
}

std::optional<double> PerStep(double sum, const StepTally& tally) {
  if (tally.completed == 0) return std::nullopt;
  return sum / tally.completed;
}

std::string Scaled(std::optional<double> value, double scale, int decimals) {
  return value ? absl::StrFormat("%.*f", decimals, *value * scale) : "-";
}

std::string QuantilesText(const Latencies& latencies) {
  const auto at = [&](double share) { return Scaled(latencies.Quantile(share), 1e3, 1); };
  return absl::StrFormat("p50 %s, p99 %s, p99.9 %s, max %s ms", at(0.5), at(0.99), at(0.999),
                         at(1));
}

std::string TallyText(const StepTally& tally, double duration_s) {
  std::string text = absl::StrFormat(
      "  Steps a second  %.0f offered, %.0f completed\n"
      "  Not completed   %d refused, %d timed out, %d failed\n"
      "  Robots served   %d had 95%% of their steps completed\n"
      "  Latency         %s\n"
      "  A step's work   %s ms, %s iterations; %s%% of steps were tracking\n"
      "  Longest gap     %.0f ms between two commands to one robot\n",
      tally.offered / duration_s, tally.completed / duration_s, tally.refusals.count(),
      tally.timed_out, tally.failed, tally.robots_served, QuantilesText(tally.latency),
      Scaled(PerStep(tally.work_s, tally), 1e3, 2), Scaled(PerStep(tally.iterations, tally), 1, 1),
      Scaled(PerStep(tally.tracking, tally), 100, 0), tally.longest_gap_s * 1e3);
  if (tally.tracks > 0) {
    absl::StrAppend(&text, "  Bystanders      ", Scaled(PerStep(tally.tracks, tally), 1, 1),
                    " tracked, on average\n");
  }
  if (tally.refusals.count() > 0) {
    absl::StrAppend(&text, "  Refusals        ", QuantilesText(tally.refusals), "\n");
  }
  if (tally.failed > 0) {
    absl::StrAppend(&text, "  First failure   ", tally.first_failure.ToString(), "\n");
  }
  return text;
}

std::string UpdatesText(const LoadOptions& options, const LoadResults& results) {
  std::string text = absl::StrFormat(
      "The session on %d x %d cells, replaced every %g s in the second half\n%s"
      "  Map updates     %d done, %d failed; %s\n",
      options.map_side, options.map_side, options.map_period_s,
      TallyText(results.mapped, options.duration_s), results.updates.latency.count(),
      results.updates.failed, QuantilesText(results.updates.latency));
  if (results.updates.failed > 0) {
    absl::StrAppend(&text, "  First to fail   ", results.updates.first_failure.ToString(), "\n");
  }
  for (const auto& [whose, tally] :
       {std::pair{"that session", &results.mapped}, {"the others", &results.light}}) {
    absl::StrAppendFormat(&text, "Step latency of %s\n  No updates      %s\n  With updates    %s\n",
                          whose, QuantilesText(tally->first_half),
                          QuantilesText(tally->second_half));
  }
  return text;
}

std::string TimelineText(const std::vector<LoadSample>& samples) {
  constexpr char kRow[] = "%8s %8s %8s %9s %12s %8s %6s %11s\n";
  std::string text = absl::StrFormat(kRow, "Time, s", "Steps", "p99, ms", "Sessions", "Memory, MiB",
                                     "Threads", "Files", "Store, MiB");
  for (const LoadSample& sample : samples) {
    const std::optional<ProcessUsage>& server = sample.server;
    absl::StrAppendFormat(&text, kRow, Scaled(sample.time_s, 1, 1), absl::StrCat(sample.completed),
                          Scaled(sample.p99_s, 1e3, 1), absl::StrCat(sample.sessions_made),
                          server ? Scaled(server->resident_bytes, 1 / kMebibyte, 1) : "-",
                          server ? absl::StrCat(server->threads) : "-",
                          server ? absl::StrCat(server->open_files) : "-",
                          Scaled(sample.store_bytes, 1 / kMebibyte, 1));
  }
  return text;
}

// Values are JSON already.
std::string ObjectOf(std::initializer_list<std::pair<const char*, std::string>> members) {
  const auto member = [](std::string* out, const auto& pair) {
    absl::StrAppend(out, "\"", pair.first, "\": ", pair.second);
  };
  return absl::StrCat("{", absl::StrJoin(members, ", ", member), "}");
}

std::string NumberOrNull(std::optional<double> value) {
  return value ? absl::StrFormat("%.12g", *value) : "null";
}

std::string QuantilesJson(const Latencies& latencies) {
  const auto at = [&](double share) { return NumberOrNull(latencies.Quantile(share)); };
  return ObjectOf({{"count", NumberOrNull(latencies.count())},
                   {"p50_s", at(0.5)},
                   {"p99_s", at(0.99)},
                   {"p999_s", at(0.999)},
                   {"max_s", at(1)}});
}

std::string TallyJson(const StepTally& tally, double duration_s) {
  const std::string failure = absl::StatusCodeToString(tally.first_failure.code());
  return ObjectOf({{"offered", NumberOrNull(tally.offered)},
                   {"completed", NumberOrNull(tally.completed)},
                   {"refused", NumberOrNull(tally.refusals.count())},
                   {"timed_out", NumberOrNull(tally.timed_out)},
                   {"failed", NumberOrNull(tally.failed)},
                   {"first_failure", tally.failed > 0 ? "\"" + failure + "\"" : "null"},
                   {"completed_per_s", NumberOrNull(tally.completed / duration_s)},
                   {"robots_served", NumberOrNull(tally.robots_served)},
                   {"latency", QuantilesJson(tally.latency)},
                   {"first_half_latency", QuantilesJson(tally.first_half)},
                   {"second_half_latency", QuantilesJson(tally.second_half)},
                   {"mean_bystanders", NumberOrNull(PerStep(tally.tracks, tally))},
                   {"refusal_latency", QuantilesJson(tally.refusals)},
                   {"longest_gap_s", NumberOrNull(tally.longest_gap_s)},
                   {"mean_work_s", NumberOrNull(PerStep(tally.work_s, tally))},
                   {"mean_iterations", NumberOrNull(PerStep(tally.iterations, tally))},
                   {"tracking_share", NumberOrNull(PerStep(tally.tracking, tally))}});
}

void AppendSampleJson(std::string* out, const LoadSample& sample) {
  const std::optional<ProcessUsage>& server = sample.server;
  *out += ObjectOf({{"time_s", NumberOrNull(sample.time_s)},
                    {"completed", NumberOrNull(sample.completed)},
                    {"p99_s", NumberOrNull(sample.p99_s)},
                    {"sessions_made", NumberOrNull(sample.sessions_made)},
                    {"resident_bytes", server ? NumberOrNull(server->resident_bytes) : "null"},
                    {"threads", server ? NumberOrNull(server->threads) : "null"},
                    {"open_files", server ? NumberOrNull(server->open_files) : "null"},
                    {"store_bytes", NumberOrNull(sample.store_bytes)}});
}

}  // namespace

std::optional<ProcessUsage> ReadProcessUsage(pid_t pid) {
  const std::string folder = absl::StrCat("/proc/", pid);
  std::string line;
  std::getline(std::ifstream(folder + "/stat"), line);
  // proc(5) numbers the fields. The second is a name in brackets, which may hold anything.
  const std::vector<std::string> from_third =
      absl::StrSplit(line.substr(line.rfind(')') + 1), ' ', absl::SkipEmpty());
  if (from_third.size() < 22 || from_third[0] == "Z") return std::nullopt;
  const auto field = [&](int number) { return std::stoll(from_third[number - 3]); };
  std::error_code ignored;
  const std::filesystem::directory_iterator files(folder + "/fd", ignored);
  return ProcessUsage{.cpu_s = static_cast<double>(field(14) + field(15)) / sysconf(_SC_CLK_TCK),
                      .resident_bytes = field(24) * sysconf(_SC_PAGESIZE),
                      .threads = static_cast<int>(field(20)),
                      .open_files = static_cast<int>(std::distance(files, {}))};
}

int64_t FolderBytes(const std::filesystem::path& folder) {
  int64_t bytes = 0;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
    const uintmax_t size = entry.file_size(error);
    if (!error) bytes += static_cast<int64_t>(size);
  }
  return bytes;
}

std::string LoadText(const LoadOptions& options, const LoadResults& results) {
  std::string text = absl::StrFormat(
      "%d sessions of %d robot%s at %g Hz, a budget of %g ms, %s%s, for %g s\n%s", options.sessions,
      options.robots, options.robots == 1 ? "" : "s", options.rate_hz, options.budget_ms,
      options.unary ? "unary calls" : "streams", options.scans ? " with scans" : "",
      options.duration_s, TallyText(results.light, options.duration_s));
  if (options.heavy_robots > 0) {
    absl::StrAppendFormat(&text, "The heavy session: %d robots, a budget of %g ms\n%s",
                          options.heavy_robots, options.heavy_budget_ms,
                          TallyText(results.heavy, options.duration_s));
  }
  if (options.map_side > 0) text += UpdatesText(options, results);
  const CoreUse use = CoreUseOf(options, results);
  absl::StrAppendFormat(&text, "\nHealth checks     %d answered, %d failed; %s\n",
                        results.health.count(), results.health_failures,
                        QuantilesText(results.health));
  absl::StrAppendFormat(&text, "The generator     used %.2f cores; sent late by %s\n",
                        use.generator, QuantilesText(results.send_lag));
  if (use.server && use.left_to_server) {
    absl::StrAppendFormat(&text, "The server        used %.2f of the %.2f cores left to it\n",
                          *use.server, *use.left_to_server);
  }
  if (use.share_of_ideal) {
    absl::StrAppendFormat(&text, "Completed steps   %.0f%% of those cores ÷ budget\n",
                          *use.share_of_ideal * 100);
  }
  return absl::StrCat(text, "\n", TimelineText(results.samples));
}

std::string LoadJson(const LoadOptions& options, const LoadResults& results) {
  const CoreUse use = CoreUseOf(options, results);
  const std::string samples = absl::StrJoin(results.samples, ", ", AppendSampleJson);
  return ObjectOf(
             {{"version", "1"},
              {"sessions", NumberOrNull(options.sessions)},
              {"robots_per_session", NumberOrNull(options.robots)},
              {"rate_hz", NumberOrNull(options.rate_hz)},
              {"budget_s", NumberOrNull(options.budget_ms / 1000)},
              {"duration_s", NumberOrNull(options.duration_s)},
              {"unary", options.unary ? "true" : "false"},
              {"steps", TallyJson(results.light, options.duration_s)},
              {"heavy_steps",
               options.heavy_robots > 0 ? TallyJson(results.heavy, options.duration_s) : "null"},
              {"scans", options.scans ? "true" : "false"},
              {"bystanders", NumberOrNull(options.bystanders)},
              {"map_side", NumberOrNull(options.map_side)},
              {"mapped_steps",
               options.map_side > 0 ? TallyJson(results.mapped, options.duration_s) : "null"},
              {"map_updates", QuantilesJson(results.updates.latency)},
              {"map_update_failures", NumberOrNull(results.updates.failed)},
              {"health", QuantilesJson(results.health)},
              {"health_failures", NumberOrNull(results.health_failures)},
              {"send_lag", QuantilesJson(results.send_lag)},
              {"generator_cores_used", NumberOrNull(use.generator)},
              {"server_cores_used", NumberOrNull(use.server)},
              {"cores_left_to_server", NumberOrNull(use.left_to_server)},
              {"share_of_cores_over_budget", NumberOrNull(use.share_of_ideal)},
              {"samples", "[" + samples + "]"}}) +
         "\n";
}

}  // namespace aspire::cli
