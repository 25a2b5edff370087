#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/watch/watcher_progress.h"

namespace aspire::v1 {
class WatchSessionResponse;
}  // namespace aspire::v1

namespace aspire::server {

class RpcTable;
class Service;

// What each call in watch.proto does. Thread-safe.
//
// Watchers share snapshots. However many there are, one snapshot is taken at a time, and a session
// is looked at no more than twenty times a second.
class WatchService {
 public:
  // Before the service takes any call.
  explicit WatchService(Service& service);
  ~WatchService();

  void AddRpcs(RpcTable& table);

  // Fills in what the watcher lacks and advances `progress`, or returns false if it lacks nothing.
  // Blocks while a snapshot is taken.
  absl::StatusOr<bool> CatchUp(const std::string& session_id, WatcherProgress& progress,
                               v1::WatchSessionResponse& response);

 private:
  class Snapshots;
  class Streams;
  struct Parts;

  const std::unique_ptr<Parts> parts_;
};

}  // namespace aspire::server
