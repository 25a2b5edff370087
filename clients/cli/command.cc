#include "clients/cli/command.h"

#include <CLI/CLI.hpp>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"

namespace aspire::cli {
namespace {

std::string ExamplesText(const std::vector<std::string>& examples) {
  return absl::StrCat(examples.size() == 1 ? "Example:" : "Examples:", "\n  ",
                      absl::StrJoin(examples, "\n  "));
}

CLI::Option* AddOption(CLI::App& app, const std::string& name, bool& on, const std::string& help) {
  return app.add_flag(name, on, help);
}

template <typename Item>
CLI::Option* AddOption(CLI::App& app, const std::string& name, std::vector<Item>& list,
                       const std::string& help) {
  return app.add_option(name, list, help)->delimiter(',')->allow_extra_args(false);
}

template <typename Value>
CLI::Option* AddOption(CLI::App& app, const std::string& name, Value& value,
                       const std::string& help) {
  return app.add_option(name, value, help);
}

// The last subcommand that the arguments named.
const CLI::App& Innermost(const CLI::App& app) {
  return app.get_subcommands().empty() ? app : Innermost(*app.get_subcommands().front());
}

std::string FullName(const CLI::App& app) {
  return app.get_parent() ? FullName(*app.get_parent()) + " " + app.get_name() : app.get_name();
}

absl::Status UsageError(const CLI::App& command, const CLI::ParseError& error) {
  std::vector<std::string> choices;
  for (const CLI::App* choice : command.get_subcommands({})) choices.push_back(choice->get_name());
  std::string problem = error.what();
  if (!choices.empty() && dynamic_cast<const CLI::RequiredError*>(&error)) {
    const std::vector<std::string> unknown = command.remaining();
    problem = absl::StrCat(
        unknown.empty() ? "a command is needed" : "\"" + unknown.front() + "\" is not a command",
        "; choose one of ", absl::StrJoin(choices, ", "));
  }
  return absl::InvalidArgumentError(
      absl::StrCat(problem, "\nRun `", FullName(command), " --help` for its flags and examples."));
}

}  // namespace

Flag& Flag::Takes(const std::string& placeholder) {
  option_->type_name(placeholder);
  return *this;
}

Flag& Flag::Required() {
  option_->required();
  return *this;
}

// Unlike CLI::Range, this refuses NaN.
Flag& Flag::Between(double least, double most) {
  option_->check([=](const std::string& text) {
    double value = 0;
    if (absl::SimpleAtod(text, &value) && value >= least && value <= most) return std::string();
    return absl::StrFormat("it is \"%s\"; it must be a number from %g to %g", text, least, most);
  });
  return *this;
}

Flag& Flag::ShowDefault() {
  option_->capture_default_str();
  return *this;
}

Flag& Flag::Through(std::string (*rewrite)(const std::string&)) {
  option_->transform(rewrite);
  return *this;
}

Command Command::Subcommand(const std::string& name, const std::string& summary,
                            const std::vector<std::string>& examples) {
  CLI::App& subcommand = *app_->require_subcommand(1)->add_subcommand(name, summary);
  subcommand.require_subcommand(0, 1)->footer(ExamplesText(examples));
  return {subcommand, *result_};
}

Flag Command::Add(const std::string& name, Destination destination, const std::string& help) {
  CLI::Option& option =
      *std::visit([&](auto* value) { return AddOption(*app_, name, *value, help); }, destination);
  // An unset shell variable must not pass for a flag that was left out.
  if (!std::holds_alternative<bool*>(destination)) {
    option.check(
        [](const std::string& text) { return std::string(text.empty() ? "it is empty" : ""); });
  }
  return Flag(option);
}

void Command::OnRun(std::function<absl::Status()> run) {
  app_->callback([run = std::move(run), result = result_] { *result = run(); });
}

absl::Status RunCommandLine(const Program& program, int argc, char** argv) {
  CLI::App app(program.summary, program.name);
  app.set_version_flag("--version", program.name + " " + program.version);
  app.footer(ExamplesText(program.examples));
  absl::Status result;
  program.add_subcommands({app, result});
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    app.exit(request);
  } catch (const CLI::ParseError& error) {
    return UsageError(Innermost(app), error);
  }
  return result;
}

}  // namespace aspire::cli
