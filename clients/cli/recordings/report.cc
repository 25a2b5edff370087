// `aspire report`.
#include <algorithm>
#include <ctime>
#include <map>

#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "aspire/v1/recording.pb.h"
#include "clients/cli/recordings/recordings.h"
#include "clients/cli/sessions/sessions.h"
#include "clients/cpp/names.h"

namespace aspire::cli {
namespace {

constexpr int kMostReportedRows = 20;

struct ReportOptions {
  std::string path;
  bool json = false;
};

std::string UtcDateText(double unix_time_s) {
  const auto seconds = static_cast<std::time_t>(unix_time_s);
  std::tm utc{};
  gmtime_r(&seconds, &utc);
  char text[32] = "";
  std::strftime(text, sizeof text, "%F %T UTC", &utc);
  return text;
}

std::string CauseText(const v1::Loss& loss) {
  if (loss.cause() == v1::LOSS_CAUSE_UNSPECIFIED) return "not known";
  std::string text = absl::StrFormat("%s, after %s saw it at %s", client::ShortName(loss.cause()),
                                     ShownId(loss.robot_id()), RunTimeText(loss.last_seen_s()));
  if (loss.stop_reason() != v1::STOP_REASON_UNSPECIFIED) {
    absl::StrAppendFormat(&text, "; it was stopped (%s)", client::ShortName(loss.stop_reason()));
  }
  return text;
}

void PrintRunSummary(const v1::RunReport& report) {
  absl::PrintF("Session    %s\n", ShownId(report.session_id()));
  absl::PrintF("Recorded   %s, for %.1f s\n", UtcDateText(report.start_unix_time_s()),
               report.duration_s());
  const auto shown = [](std::string* text, const std::string& id) { *text += ShownId(id); };
  absl::PrintF("Steps      %d%s%s\n", report.steps(), report.steps() > 0 ? ", of " : "",
               absl::StrJoin(report.robot_ids(), ", ", shown));
  if (report.has_first_found_s()) {
    absl::PrintF("Target     found at %s, then tracked for %.1f s and lost for %.1f s\n",
                 RunTimeText(report.first_found_s()), report.tracking_s(), report.lost_s());
  } else {
    absl::PrintF("Target     never tracked\n");
  }
  if (report.dropped_messages() > 0) {
    absl::PrintF("Gaps       %d messages were not recorded\n", report.dropped_messages());
  }
  if (!report.damage().empty()) absl::PrintF("Cut short  %s\n", report.damage());
}

void PrintRowsLeftOut(uint64_t count) {
  if (count > kMostReportedRows) {
    absl::PrintF("  and %d more; --json lists them\n", count - kMostReportedRows);
  }
}

void PrintLosses(const v1::RunReport& report) {
  std::map<std::string, int> causes;
  for (const v1::Loss& loss : report.losses()) {
    if (loss.cause() != v1::LOSS_CAUSE_UNSPECIFIED) ++causes[client::ShortName(loss.cause())];
  }
  absl::PrintF("\nLosses     %d%s%s\n", report.loss_count(), causes.empty() ? "" : ": ",
               absl::StrJoin(causes, ", ", [](std::string* text, const auto& cause) {
                 absl::StrAppendFormat(text, "%d %s", cause.second, cause.first);
               }));
  if (report.losses().empty()) return;
  absl::PrintF("  %8s  %7s  %-11s  CAUSE\n", "AT", "FOR_S", "FOUND_AGAIN");
  for (int i = 0; i < std::min(report.losses_size(), kMostReportedRows); ++i) {
    const v1::Loss& loss = report.losses(i);
    absl::PrintF("  %8s  %7.1f  %-11s  %s\n", RunTimeText(loss.time_s()), loss.duration_s(),
                 loss.found_again() ? "yes" : "no", CauseText(loss));
  }
  PrintRowsLeftOut(report.loss_count());
  if (causes.empty()) return;
  absl::PrintF("  The causes are judged from %s.\n",
               std::ranges::any_of(report.losses(), &v1::Loss::from_truth) ? "the true target"
                                                                           : "the estimate");
}

void PrintStops(const v1::RunReport& report) {
  uint64_t count = 0;
  for (const v1::StopTotal& total : report.stop_totals()) count += total.stops();
  absl::PrintF("\nStops      %d%s%s\n", count, count == 0 ? "" : ": ",
               absl::StrJoin(report.stop_totals(), ", ", [](std::string* text, const auto& total) {
                 absl::StrAppendFormat(text, "%d %s (%.1f s)", total.stops(),
                                       client::ShortName(total.reason()), total.duration_s());
               }));
  if (count == 0) return;
  absl::PrintF("  %8s  %7s  WHY\n", "AT", "FOR_S");
  for (int i = 0; i < std::min(report.stops_size(), kMostReportedRows); ++i) {
    const v1::Stop& stop = report.stops(i);
    absl::PrintF("  %8s  %7.1f  %s, %s: %s\n", RunTimeText(stop.time_s()), stop.duration_s(),
                 ShownId(stop.robot_id()), client::ShortName(stop.reason()),
                 absl::Utf8SafeCEscape(stop.detail()));
  }
  PrintRowsLeftOut(count);
}

void PrintLatencies(const v1::RunReport& report) {
  absl::PrintF("\n%-22s  %8s  %8s  %8s  %8s\n", "A step, in ms", "MEDIAN", "P90", "P99", "MOST");
  const auto print = [](const char* name, const v1::Latency& times) {
    absl::PrintF("  %-20s  %8.2f  %8.2f  %8.2f  %8.2f\n", name, 1e3 * times.median_s(),
                 1e3 * times.p90_s(), 1e3 * times.p99_s(), 1e3 * times.most_s());
  };
  print("queue", report.queue());
  print("filter", report.filter());
  print("planning", report.planning());
  print("all three", report.server());
  print("since the last", report.step_interval());
}

absl::Status PrintRunReport(const ReportOptions& options) {
  const absl::StatusOr<ServerConnection> server = OpenRecording(options.path);
  if (!server.ok()) return server.status();
  const absl::StatusOr<v1::RunReport> report = FetchReport(*server);
  if (!report.ok()) return report.status();
  if (options.json) {
    PrintAsJson(*report);
    return absl::OkStatus();
  }
  PrintRunSummary(*report);
  PrintLosses(*report);
  PrintStops(*report);
  if (report->steps() > 0) PrintLatencies(*report);
  return absl::OkStatus();
}

}  // namespace

void AddReportCommand(Command parent) {
  Command report = parent.Subcommand(
      "report", "Give a recorded run's losses and their causes, its stops and its latencies",
      {"aspire sim examples/follow/crowd.yaml --record run.mcap && aspire report run.mcap"});
  ReportOptions& options = report.Runs(PrintRunReport);
  report.Add("file", &options.path, "A recording").Takes("FILE.mcap").Required();
  report.AddJson(&options.json);
}

}  // namespace aspire::cli
