#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstring>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "clients/cli/starter_robot.h"

namespace aspire::cli {
namespace {

absl::StatusOr<std::string> OutputOf(std::vector<std::string> command) {
  std::vector<char*> arguments;
  arguments.reserve(command.size() + 1);
  for (std::string& word : command) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) return absl::InternalError(std::strerror(errno));
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
  pid_t pid = -1;
  const int error = posix_spawn(&pid, arguments[0], &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  close(ends[1]);
  std::string output;
  std::array<char, 4'096> buffer{};
  for (ssize_t size = 0; (size = read(ends[0], buffer.data(), buffer.size())) > 0;) {
    output.append(buffer.data(), size);
  }
  close(ends[0]);
  if (error != 0) {
    return absl::FailedPreconditionError(absl::StrCat("cannot start ", command[0], ": ",
                                                      std::strerror(error),
                                                      "; install it beside this program"));
  }
  waitpid(pid, nullptr, 0);
  return output;
}

}  // namespace

absl::StatusOr<Discovered> DiscoverRobot(const std::string& ros_namespace) {
  std::error_code ignored;
  std::vector<std::string> command = {
      std::filesystem::read_symlink("/proc/self/exe", ignored).replace_filename("aspire-robot"),
      "discover"};
  if (!ros_namespace.empty()) command.push_back("--ros-namespace=" + ros_namespace);
  const absl::StatusOr<std::string> output = OutputOf(std::move(command));
  if (!output.ok()) return output.status();
  const auto answer = nlohmann::json::parse(*output, nullptr, /*allow_exceptions=*/false);
  if (!answer.is_object()) return absl::NotFoundError("--discover found no ROS 2 robot");
  Discovered found;
  for (const auto& item : answer.items()) {
    const nlohmann::json& value = item.value();
    if (value.is_string()) found[item.key()] = value.get<std::string>();
    if (value.is_number()) found[item.key()] = absl::StrFormat("%.3g", value.get<double>());
  }
  return found;
}

}  // namespace aspire::cli
