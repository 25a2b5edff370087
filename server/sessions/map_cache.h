#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "absl/status/statusor.h"
#include "core/map/map.h"

namespace aspire::server {

// Shares one Map among all who send the same grid, for as long as any holds it. Thread-safe.
class MapCache {
 public:
  // Slow for a new grid. Only calls for that same grid wait for it.
  absl::StatusOr<std::shared_ptr<const Map>> Get(const OccupancyGrid& grid, Map::Floor floor);

  // How many are held or being built.
  int size() const;

 private:
  struct Slot {
    std::mutex building;
    std::shared_ptr<const Map> map;
  };

  std::shared_ptr<Slot> SlotFor(const std::string& digest);

  mutable std::mutex mutex_;
  std::map<std::string, std::weak_ptr<Slot>> slots_;
};

}  // namespace aspire::server
