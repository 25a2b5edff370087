#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <utility>

namespace aspire {

class Roadmap;

// The roadmaps of one map, each shared for as long as anyone holds it. Thread-safe.
class RoadmapCache {
 public:
  // Null unless someone holds it. It never waits for one that is being built.
  std::shared_ptr<const Roadmap> Find(double radius_m, double spacing_m) const {
    const std::lock_guard lock(mutex_);
    const auto found = roadmaps_.find({radius_m, spacing_m});
    return found == roadmaps_.end() ? nullptr : found->second.lock();
  }

  template <typename Build>
  std::shared_ptr<const Roadmap> Get(double radius_m, double spacing_m, Build build) {
    if (auto found = Find(radius_m, spacing_m)) return found;
    const std::lock_guard one_at_a_time(building_);
    if (auto found = Find(radius_m, spacing_m)) return found;
    std::shared_ptr<const Roadmap> roadmap = build();
    const std::lock_guard lock(mutex_);
    std::erase_if(roadmaps_, [](const auto& entry) { return entry.second.expired(); });
    roadmaps_[{radius_m, spacing_m}] = roadmap;
    return roadmap;
  }

 private:
  std::mutex building_;
  mutable std::mutex mutex_;
  std::map<std::pair<double, double>, std::weak_ptr<const Roadmap>> roadmaps_;
};

}  // namespace aspire
