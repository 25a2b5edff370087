#include "server/sessions/map_cache.h"

#include <openssl/sha.h>

#include <algorithm>
#include <utility>

#include "absl/strings/str_format.h"

namespace aspire::server {
namespace {

// Equal only for equal grids: a collision would drive a robot by another building's walls.
std::string Digest(const OccupancyGrid& grid, Map::Floor floor) {
  std::string hash(SHA256_DIGEST_LENGTH, '\0');
  SHA256(reinterpret_cast<const unsigned char*>(grid.cells.data()), grid.cells.size(),
         reinterpret_cast<unsigned char*>(hash.data()));
  return absl::StrFormat("%d %d %a %a %a %a %d %d %s", grid.width, grid.height, grid.resolution_m,
                         grid.origin.x, grid.origin.y, grid.origin.yaw, grid.occupied_threshold,
                         static_cast<int>(floor), hash);
}

}  // namespace

absl::StatusOr<std::shared_ptr<const Map>> MapCache::Get(const OccupancyGrid& grid,
                                                         Map::Floor floor) {
  const std::shared_ptr<Slot> slot = SlotFor(Digest(grid, floor));
  const std::lock_guard lock(slot->building);
  if (!slot->map) {
    absl::StatusOr<std::shared_ptr<const Map>> map = Map::Create(grid, floor);
    if (!map.ok()) return map.status();
    slot->map = *std::move(map);
  }
  // Whoever holds the map holds its slot.
  return std::shared_ptr<const Map>(slot, slot->map.get());
}

int MapCache::size() const {
  const std::lock_guard lock(mutex_);
  return static_cast<int>(
      std::ranges::count_if(slots_, [](const auto& entry) { return !entry.second.expired(); }));
}

std::shared_ptr<MapCache::Slot> MapCache::SlotFor(const std::string& digest) {
  const std::lock_guard lock(mutex_);
  std::erase_if(slots_, [](const auto& entry) { return entry.second.expired(); });
  std::weak_ptr<Slot>& known = slots_[digest];
  std::shared_ptr<Slot> slot = known.lock();
  if (!slot) known = slot = std::make_shared<Slot>();
  return slot;
}

}  // namespace aspire::server
