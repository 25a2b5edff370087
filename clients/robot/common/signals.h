#pragma once

namespace aspire::robot {

// From now on SIGINT, SIGTERM, SIGHUP and SIGQUIT only set a flag, and SIGPIPE is ignored.
void CatchQuitSignals();

bool QuitRequested();

}  // namespace aspire::robot
