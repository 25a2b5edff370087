// `aspire bench mi`: the error and speed of each mutual-information estimator.

#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>

#include <string>

#include "clients/cli/bench/mi_measure.h"
#include "clients/cli/commands.h"

namespace aspire::cli {
namespace {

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
  absl::PrintF(R"({"version": 1, "scenarios": %d, "particles": %d, "seed": %d, )"
               R"("instruction_set": "%s", )"
               R"("mean_information_nats": %g, "methods": {%s}, "lattice_scaling": [%s]})"
               "\n",
               options.scenarios, options.particles, options.seed, results.instruction_set,
               results.mean_information_nats, absl::StrJoin(results.methods, ", ", method),
               absl::StrJoin(results.lattice_scaling, ", ", scaling));
}

absl::Status RunBenchMi(const BenchMiOptions& options) {
  const MiResults results = MeasureMi(options);
  if (options.json) {
    PrintMiJson(options, results);
  } else {
    PrintMiTables(options, results);
  }
  return absl::OkStatus();
}

}  // namespace

void AddBenchMiCommand(Command bench) {
  Command mi = bench.Subcommand("mi", "Error and speed of the mutual-information estimators",
                                {"aspire bench mi --particles 5000"});
  BenchMiOptions& options = mi.Runs(RunBenchMi);
  mi.Add("--scenarios", &options.scenarios, "Beliefs to measure on")
      .Between(1, 1'000)
      .ShowDefault();
  // A relative error needs enough particles to hold some information, and the baseline is
  // quadratic.
  mi.Add("--particles", &options.particles, "In view, in each belief")
      .Between(8, 5'000)
      .ShowDefault();
  mi.Add("--seed", &options.seed, "Of the beliefs").Between(0, 0x1p64).ShowDefault();
  mi.AddJson(&options.json);
}

}  // namespace aspire::cli
