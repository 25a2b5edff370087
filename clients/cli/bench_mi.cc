#include "clients/cli/bench_mi.h"

#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>

#include <string>

#include "clients/cli/bench_mi_measure.h"

namespace aspire::cli {
namespace {

bool CheckMiOption(const char* flag, int value, int least, int most) {
  if (value >= least && value <= most) return true;
  absl::FPrintF(stderr, "aspire bench mi: %s is %d, but must be from %d to %d\n", flag, value,
                least, most);
  return false;
}

std::string PaperErrorOr(const MiMethodResult& method, const char* absent) {
  return method.paper_error_percent ? absl::StrFormat("%g", *method.paper_error_percent) : absent;
}

void PrintMiTables(const BenchMiOptions& options, const MiResults& results) {
  absl::PrintF("Table I's sensor, %d scenarios of %d particles in view, seed %d, on %s.\n",
               options.scenarios, options.particles, options.seed, results.instruction_set);
  absl::PrintF("Errors are against quadrature, by which the mean information is %.3f nat.\n\n",
               results.mean_information_nats);
  absl::PrintF("%-25s %11s %9s %9s %9s %10s %9s\n", "Method", "Error, nat", "Error, %", "Worst, %",
               "Paper, %", "Time, us", "Speed-up");
  for (const MiMethodResult& m : results.methods) {
    absl::PrintF("%-25s %11.5f %9.3f %9.3f %9s %10.2f %8.0fx\n", m.title, m.mean_error_nats,
                 m.mean_error_percent, m.worst_error_percent, PaperErrorOr(m, "-"), m.call_us,
                 m.speedup);
  }
  absl::PrintF("\n%-18s %10s %17s\n", "Lattice particles", "Time, us", "ns a particle");
  for (const MiScalingResult& s : results.lattice_scaling) {
    absl::PrintF("%-18d %10.2f %17.2f\n", s.particles, s.call_us, s.particle_ns());
  }
}

void PrintMiJson(const BenchMiOptions& options, const MiResults& results) {
  const auto method = [](std::string* out, const MiMethodResult& m) {
    absl::StrAppendFormat(
        out,
        R"("%s": {"mean_error_nats": %g, "mean_error_percent": %g, "worst_error_percent": %g, )"
        R"("paper_error_percent": %s, "call_us": %g, "speedup": %g})",
        m.key, m.mean_error_nats, m.mean_error_percent, m.worst_error_percent,
        PaperErrorOr(m, "null"), m.call_us, m.speedup);
  };
  const auto scaling = [](std::string* out, const MiScalingResult& s) {
    absl::StrAppendFormat(out, R"({"particles": %d, "call_us": %g, "particle_ns": %g})",
                          s.particles, s.call_us, s.particle_ns());
  };
  absl::PrintF(R"({"scenarios": %d, "particles": %d, "seed": %d, "instruction_set": "%s", )"
               R"("mean_information_nats": %g, "methods": {%s}, "lattice_scaling": [%s]})"
               "\n",
               options.scenarios, options.particles, options.seed, results.instruction_set,
               results.mean_information_nats, absl::StrJoin(results.methods, ", ", method),
               absl::StrJoin(results.lattice_scaling, ", ", scaling));
}

}  // namespace

int RunBenchMi(const BenchMiOptions& options) {
  // A relative error needs enough particles to hold some information, and the baseline is
  // quadratic.
  if (!CheckMiOption("--scenarios", options.scenarios, 1, 1'000) ||
      !CheckMiOption("--particles", options.particles, 8, 5'000)) {
    return 2;
  }
  const MiResults results = MeasureMi(options);
  if (options.json) {
    PrintMiJson(options, results);
  } else {
    PrintMiTables(options, results);
  }
  return 0;
}

}  // namespace aspire::cli
