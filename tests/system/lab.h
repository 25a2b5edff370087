#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "clients/cpp/connection/local_server.h"
#include "tests/clients/robot/support.h"
#include "tests/system/process.h"

namespace aspire::robot {

using Words = std::vector<std::string>;

// The real programs in the 6 x 4 m room: a server, and on request the emulator and the client.
struct Lab {
  // `example` is a robot file of examples/lab.
  explicit Lab(const std::string& example, const Edits& edits = {});
  ~Lab();

  // Again on the same port, with no sessions.
  void RestartServer();
  void StartEmulator(const Words& flags = {});
  // Against the server and the emulator, unless `server_address` has been changed.
  std::unique_ptr<Process> Launch(const Words& before, const Words& after) const;
  void StartRobot(const Words& flags = {});

  // Each waits, generously, for the emulator to show it from now on.
  bool Drives() const;
  bool Stops() const;  // Is told to, and stands for a while.

  // Waits for the client to say this, after whatever it was last heard to say.
  bool Says(const std::string& words);

  LabFolder folder;
  std::string file;
  Words device_flags;
  std::unique_ptr<client::LocalServer> server;
  std::string server_address;
  std::unique_ptr<Process> emulator;
  std::unique_ptr<Process> robot;
  size_t heard_bytes = 0;
};

// Of one of the emulator's records.
bool IsToldToStop(const Record& truth);
bool IsStanding(const Record& truth);

// The figures of the paper's Table II, from the first detection within the declared view.
struct Score {
  double search_s = 0;
  double visibility = 0;  // The share of time with the target in the declared view.
  double sighted = 0;     // The share of frames with a detection.
  double error_m = 0;     // The estimate's mean distance from the target.
  // The same as seen from the robot, which leaves out the drift of its pose.
  double relative_error_m = 0;
  double steps_per_s = 0;
  double frames_per_s = 0;
  double round_trip_s = 0;       // The mean.
  double least_clearance_m = 0;  // From the walls, over the whole run.
};

// Nothing if the target was not found.
std::optional<Score> ScoreRun(const Lab& lab);

}  // namespace aspire::robot
