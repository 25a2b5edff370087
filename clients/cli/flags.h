#pragma once

// Flags that several subcommands share.

#include <cstdint>
#include <optional>
#include <string>

#include "clients/cli/command.h"

namespace aspire::cli {

// A file to read. A path under examples/ that does not exist names the installed example.
Flag AddInputFile(Command command, const std::string& name, std::string* path,
                  const std::string& help);

struct MapFlags {
  std::string path;
  bool grey_is_unknown = false;
};

// Returns the path's flag, which is called `name`.
Flag AddMapFlags(Command command, const std::string& name, MapFlags* map, const std::string& help);

struct ServerFlags {
  std::string address;
  std::string credentials;  // A folder.
};

void AddServerFlags(Command command, ServerFlags* server, const std::string& help);

// Each overrides what the scenario says.
struct RunFlags {
  std::optional<double> budget_ms;
  std::optional<uint32_t> iterations;
  std::optional<double> duration_s;
  std::optional<double> follow_for_s;
};

void AddRunFlags(Command command, RunFlags* run);

}  // namespace aspire::cli
