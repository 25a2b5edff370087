// aspire-base-supervisor: the only process that talks to the base. Most Wheeltec firmware keeps
// its last speed for ever, so this outlives a client that crashes, freezes or is killed, and stops
// the base. It is small, and until the base has stopped it does nothing that can block: not even
// logging.
#include <poll.h>
#include <sys/select.h>
#include <unistd.h>

#include <cstdio>
#include <string>
#include <vector>

#include "clients/cpp/exit_status.h"
#include "clients/robot/base/supervisor_wire.h"
#include "clients/robot/common/log.h"
#include "clients/robot/common/signals.h"

namespace aspire::robot {
namespace {

constexpr int kClientSocket = STDIN_FILENO;
constexpr int kTickMs = 5;
constexpr double kRepeatPeriodS = 0.05;
constexpr double kRampPeriodS = 0.02;
// After the client has gone, stops are repeated for at least the first, and at most the second.
constexpr double kShortestFarewellS = 0.15;
constexpr double kLongestFarewellS = 10;

class Supervisor {
 public:
  Supervisor(Base& base, const Setup& setup)
      : base_(base),
        governor_(setup.limits, setup.may_be_moving),
        listen_only_(setup.listen_only) {}

  void ServeClient() {
    while (!QuitRequested()) {
      Wait(kClientSocket);
      Order order;
      Received received = Received::kNothing;
      while ((received = ReceivePacket(kClientSocket, order)) == Received::kPacket) {
        governor_.Accept(order, Now());
      }
      if (received == Received::kPeerGone) return;
      Tick();
    }
  }

  // Whether the base is known to be at rest.
  bool StopBase() {
    if (listen_only_) return true;
    governor_.Accept({}, Now());
    const double start_s = Now();
    do {
      Tick();
      Wait(-1);
    } while (Now() - start_s < (governor_.at_rest() ? kShortestFarewellS : kLongestFarewellS));
    return governor_.at_rest();
  }

 private:
  void Wait(int socket) const {
    std::array<pollfd, 2> watched{{{socket, POLLIN}, {base_.descriptor(), POLLIN}}};
    poll(watched.data(), watched.size(), kTickMs);
  }

  void Tick() {
    const std::vector<BaseReading> readings = base_.Read();
    for (const BaseReading& reading : readings) governor_.Observe(reading);
    const Velocity velocity = governor_.Update(Now());
    if (!listen_only_ && !governor_.has_yielded()) WriteIfDue(velocity);
    for (const BaseReading& reading : readings) SendStatus(reading);
    if (Now() - reported_s_ > 2 * kRepeatPeriodS) SendStatus({});
  }

  void WriteIfDue(Velocity velocity) {
    if (!base_.connected()) return;
    double period_s = kRepeatPeriodS;
    if (velocity != written_) period_s = velocity == Velocity{} ? 0 : kRampPeriodS;
    if (Now() - written_s_ < period_s) return;
    base_.Write(velocity);
    written_ = velocity;
    written_s_ = Now();
  }

  void SendStatus(const BaseReading& reading) {
    BaseStatus status{reading, base_.connected(), governor_.hold(), governor_.stop_progress()};
    if (status.hold == Hold::kNoTelemetry) {
      base_.Diagnosis().copy(status.diagnosis.data(), status.diagnosis.size() - 1);
    }
    SendPacket(kClientSocket, status);
    reported_s_ = Now();
  }

  Base& base_;
  Governor governor_;
  bool listen_only_;
  Velocity written_;
  double written_s_ = kNever;
  double reported_s_ = kNever;
};

std::unique_ptr<Base> BaseFromArguments(const std::vector<std::string>& arguments) {
  if (arguments.size() == 2 && arguments[0] == "wheeltec") return MakeWheeltecBase(arguments[1]);
  if (arguments.size() == 6 && arguments[0] == "ros") {
    RosBaseTopics topics{arguments[2], arguments[3], arguments[4]};
    if (arguments[5] != "either") topics.stamped = arguments[5] == "stamped";
    return MakeRosBase(arguments[1], std::move(topics));
  }
  return nullptr;
}

}  // namespace
}  // namespace aspire::robot

int main(int argc, char** argv) {
  using namespace aspire::robot;
  CatchQuitSignals();
  // Whatever the client's libraries left open, such as its camera, must not be kept busy here.
  for (int fd = STDERR_FILENO + 1; fd < FD_SETSIZE; ++fd) close(fd);
  const std::unique_ptr<Base> base = BaseFromArguments({argv + 1, argv + argc});
  Setup setup;
  if (!base || ReceivePacket(kClientSocket, setup) != Received::kPacket ||
      setup.version != Setup{}.version) {
    std::fputs("aspire-base-supervisor is started by the aspire-robot of the same build.\n",
               stderr);
    return aspire::client::kExitBadInput;
  }
  Supervisor supervisor(*base, setup);
  supervisor.ServeClient();
  if (supervisor.StopBase()) return 0;
  Log("THE BASE MAY STILL BE MOVING: it never confirmed the stop. Press its stop switch.");
  FlushLog();
  return aspire::client::kExitStopUnconfirmed;
}
