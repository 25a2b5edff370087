#pragma once

// How subcommands declare their flags. This hides CLI11, which is slow to compile.

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/status.h"

namespace CLI {
class App;
class Option;
}  // namespace CLI

namespace aspire::cli {

// A handle on a flag or a positional argument.
class Flag {
 public:
  explicit Flag(CLI::Option& option) : option_(&option) {}

  Flag& Takes(const std::string& placeholder);  // For the help, such as "MAP.yaml".
  Flag& Required();
  Flag& Between(double least, double most);  // Applies to each item of a list.
  Flag& ShowDefault();
  Flag& Through(std::string (*rewrite)(const std::string&));  // Before it is stored.

 private:
  CLI::Option* option_;
};

// A handle on the program or on one of its subcommands.
class Command {
 public:
  // A bool takes no value. A list is separated by commas.
  using Destination =
      std::variant<bool*, std::string*, int*, uint32_t*, uint64_t*, double*, std::optional<int>*,
                   std::optional<uint32_t>*, std::optional<uint64_t>*, std::optional<double>*,
                   std::vector<std::string>*, std::vector<int>*, std::vector<double>*>;

  Command(CLI::App& app, absl::Status& result) : app_(&app), result_(&result) {}

  // `examples` are whole command lines. A command must have subcommands, or call Runs.
  Command Subcommand(const std::string& name, const std::string& summary,
                     const std::vector<std::string>& examples);

  // Returns the options for the flags to fill in. They last as long as the command line.
  template <typename Options>
  Options& Runs(absl::Status (*run)(const Options&)) {
    const auto options = std::make_shared<Options>();
    OnRun([=] { return run(*options); });
    return *options;
  }

  // A name without hyphens in front is a positional argument.
  Flag Add(const std::string& name, Destination destination, const std::string& help);
  void AddJson(bool* json) { Add("--json", json, "Print the results as JSON"); }

 private:
  void OnRun(std::function<absl::Status()> run);

  CLI::App* app_;
  absl::Status* result_;
};

struct Program {
  std::string name;
  std::string version;
  std::string summary;
  std::vector<std::string> examples;
  std::function<void(Command)> add_subcommands;
};

// Runs the subcommand that the arguments name. Help and the version go to standard output. A
// mistake in the arguments is InvalidArgument.
absl::Status RunCommandLine(const Program& program, int argc, char** argv);

}  // namespace aspire::cli
