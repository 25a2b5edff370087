#include "clients/cli/flags.h"

#include <filesystem>

#include "absl/strings/str_format.h"

namespace aspire::cli {
namespace {

std::string OrInstalledExample(const std::string& path) {
  std::error_code ignored;
  if (!path.starts_with("examples/") || std::filesystem::exists(path, ignored)) return path;
  const std::filesystem::path programs =
      std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
  const std::filesystem::path installed =
      (programs / ASPIRE_DATA_FROM_PROGRAMS / path).lexically_normal();
  if (!exists(installed, ignored)) return path;
  absl::FPrintF(stderr, "Using the installed %s\n", installed.string());
  return installed;
}

}  // namespace

Flag AddInputFile(Command command, const std::string& name, std::string* path,
                  const std::string& help) {
  return command.Add(name, path, help).Through(OrInstalledExample);
}

Flag AddMapFlags(Command command, const std::string& name, MapFlags* map, const std::string& help) {
  const Flag path = AddInputFile(command, name, &map->path, help).Takes("MAP.yaml");
  command.Add("--grey-is-unknown", &map->grey_is_unknown,
              "Keep grey 205 unknown where the map's thresholds make it free");
  return path;
}

void AddServerFlags(Command command, ServerFlags* server, const std::string& help) {
  command.Add("--server", &server->address, help).Takes("HOST:PORT").ShowDefault();
  command
      .Add("--credentials", &server->credentials,
           "For that server, from `aspire credentials`. Default: $ASPIRE_CREDENTIALS")
      .Takes("FOLDER");
}

void AddRunFlags(Command command, RunFlags* run) {
  command.Add("--budget-ms", &run->budget_ms, "Planning time a step").Between(0.01, 10'000);
  command
      .Add("--iterations", &run->iterations,
           "Planning iterations a step; alone, makes runs repeat exactly")
      .Between(1, 1e9);
  command.Add("--duration-s", &run->duration_s, "The longest run, in simulated time")
      .Between(0.001, 86'400);
  command
      .Add("--follow-for-s", &run->follow_for_s,
           "End this long after the first sighting; 0 measures the search alone")
      .Between(0, 86'400);
}

}  // namespace aspire::cli
