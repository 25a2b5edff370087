#pragma once

#include <gmock/gmock.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <string>

#include "absl/status/statusor.h"
#include "clients/cpp/connection/local_server.h"
#include "clients/cpp/files/files.h"
#include "clients/cpp/files/ros_map.h"
#include "clients/sim/bench/suites.h"
#include "clients/sim/scenario.h"
#include "clients/sim/stage.h"

namespace aspire {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Not;

// Fails the test if there is no value.
template <typename T>
T Must(absl::StatusOr<T> result) {
  if (!result.ok()) throw std::runtime_error(result.status().ToString());
  return *std::move(result);
}

template <typename T>
T Must(std::optional<T> result) {
  if (!result) throw std::runtime_error("there is no value");
  return *std::move(result);
}

template <typename T>
std::string ErrorOf(const absl::StatusOr<T>& result) {
  return std::string{result.status().message()};
}

// Its name is not ASCII, as users' often are not.
class ScratchFolder {
 public:
  ScratchFolder() {
    std::string pattern = ::testing::TempDir() + "aspire 地图-XXXXXX";
    path_ = mkdtemp(pattern.data());
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  std::filesystem::path operator/(const std::string& name) const { return path_ / name; }

  std::filesystem::path Write(const std::string& name, std::string_view bytes) const {
    EXPECT_TRUE(client::WriteFile(path_ / name, bytes).ok());
    return path_ / name;
  }

 private:
  std::filesystem::path path_;
};

inline std::string ExamplePath(const std::string& name) {
  return ASPIRE_SOURCE_DIR "/examples/" + name;
}

inline std::unique_ptr<client::LocalServer> StartServer(const std::string& listen = "127.0.0.1:0") {
  return Must(
      client::LocalServer::Start({.program = ASPIRE_BIN_DIR "/aspire-server", .listen = listen}));
}

inline sim::Stage SuiteStage(const sim::Suite& suite, uint64_t seed, int robots = 1) {
  v1::Scenario scenario = suite.scenario();
  scenario.set_seed(seed);
  scenario.mutable_robots(0)->set_count(robots);
  return Must(sim::SetStage(Must(sim::World::Create(suite.map(seed), scenario)), scenario));
}

inline const sim::Suite& SuiteNamed(std::string_view name) {
  return *std::ranges::find(sim::Suites(), name, &sim::Suite::name);
}

inline absl::StatusOr<sim::Stage> StageOf(const v1::Scenario& scenario) {
  return sim::SetStage(
      Must(sim::World::Create(Must(client::LoadRosMap(scenario.map())).grid, scenario)), scenario);
}

// The lab's room and robot, which starts at (0.6, 0.6) facing a clear 5 m along x. The target
// stands in the far corner.
inline v1::Scenario QuietRoom() {
  v1::Scenario scenario = Must(sim::LoadScenario(ExamplePath("lab/two-priors.yaml")));
  scenario.mutable_walk()->set_speed_mps(0);
  scenario.mutable_planner()->set_max_iterations(20);
  return scenario;
}

}  // namespace aspire
