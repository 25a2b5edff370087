#include "clients/robot/common/signals.h"

#include <atomic>
#include <csignal>

namespace aspire::robot {
namespace {

std::atomic<bool> quit_requested = false;

}  // namespace

void CatchQuitSignals() {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGQUIT}) {
    std::signal(signal, [](int) { quit_requested = true; });
  }
  std::signal(SIGPIPE, SIG_IGN);
}

bool QuitRequested() { return quit_requested; }

}  // namespace aspire::robot
