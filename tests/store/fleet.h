// Requests for the store's tests, and robots that keep sending them whatever befalls the server.
#pragma once

#include <atomic>
#include <chrono>
#include <deque>
#include <map>
#include <string>
#include <thread>

#include "clients/cpp/connection/client.h"

namespace aspire::rig {

// An empty 10 x 10 m room, seeded, with few particles and iterations.
v1::CreateSessionRequest Room(const std::string& session_id, int particles = 200);
v1::AddRobotRequest Rover(const std::string& session_id, const std::string& robot_id = "r");
// A function of its arguments. The target comes and goes, and some frames are late.
v1::StepRequest Frame(const std::string& session_id, int sequence,
                      const std::string& robot_id = "r");
// The same frame with a bystander, and with a scan of a box that is moved now and then.
v1::StepRequest BusyFrame(const std::string& session_id, int sequence);
// The Room as a SLAM system might send it: each turn's differs in its size, origin and pillar.
v1::UpdateMapRequest SlamUpdate(const std::string& session_id, int turn);

// These throw unless the calls succeed.
void OpenWithRover(const client::Client& client, const v1::CreateSessionRequest& room);
// Its Rover detects bystanders, and its target shows in scans.
void OpenBusyRoom(const client::Client& client, v1::CreateSessionRequest room);
// Gives the last one's answer.
v1::StepResponse SendFrames(const client::Client& client, const std::string& session_id, int first,
                            int last);
v1::GetSessionResponse StateOf(const client::Client& client, const std::string& session_id);

// One robot in each of some sessions, on a thread each. Half use a stream, and half single calls.
// Each repeats its step until it is answered, and only then goes on.
class Fleet {
 public:
  struct Options {
    int robots = 8;
    std::chrono::milliseconds period{20};
    int particles = 200;
    double time_budget_s = 0;  // 0: a few iterations.
    bool busy = false;         // They send BusyFrames, and now and then a SlamUpdate.
  };

  Fleet(const client::Client& client, const Options& options);

  // Returns once every robot has had so many more answers.
  void AwaitSteps(int count) const;
  // The longest that any robot has waited between two answers, since this was last called.
  double TakeLongestGapS();

  // Stops the robots, and says what is wrong, if anything. Each session must have counted every
  // answered step once, and have the very belief that a server with no faults gets from them.
  std::string StopAndVerify();
  int Steps() const;
  // How often each code was met. After StopAndVerify.
  std::map<std::string, int> Refusals() const;

 private:
  struct Robot {
    v1::CreateSessionRequest room;
    bool streams = false;
    std::atomic<int> answered = 0;
    std::atomic<double> longest_gap_s = 0;
    std::map<std::string, int> refusals;
    // The step that each map came before. One whose answer was lost is listed if it had been
    // applied.
    std::vector<int> maps_before;
    std::string fault;
    std::atomic<bool> gave_up = false;
    std::jthread thread;
  };

  void OpenRoom(const client::Client& client, const v1::CreateSessionRequest& room) const;
  v1::StepRequest FrameOf(const std::string& session_id, int sequence) const;
  // False if the robot gave up.
  bool SendMap(Robot& robot) const;
  // What a server with no faults believes after the robot's calls.
  std::string FaultlessBeliefOf(const Robot& robot, const client::Client& reference) const;
  void Drive(Robot& robot, const std::stop_token& stop) const;

  const client::Client& client_;
  const Options options_;
  std::deque<Robot> robots_;
};

}  // namespace aspire::rig
