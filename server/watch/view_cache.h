#pragma once

#include <cstdint>

#include "aspire/v1/watch.pb.h"
#include "server/watch/watcher_progress.h"

namespace aspire::server {

class Session;

// The latest view of one session, from which each watcher takes what it lacks. The scene and the
// findings are described again only when they have changed.
class ViewCache {
 public:
  // The session must have an Activity among its subscribers. Without `with_findings`, those that
  // are held stay, unless the scene has changed.
  void Refresh(Session& session, bool with_findings);

  // Fills in what the watcher lacks and advances `progress`, or returns false if it lacks nothing.
  bool CatchUp(WatcherProgress& progress, v1::WatchSessionResponse& response) const;

 private:
  v1::Scene scene_;
  v1::Findings findings_;
  v1::SessionView state_;
  uint64_t findings_version_ = 0;
  WatcherProgress latest_;
};

}  // namespace aspire::server
