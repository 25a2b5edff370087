#include "core/target/terrain.h"

#include <cmath>
#include <optional>
#include <utility>

namespace aspire {
namespace {

constexpr double kMostSites = 16000;  // 128 KB.
constexpr int kDestinations = 48;
constexpr double kWallBerth = 1.5;  // In radii: people keep further from walls than they must.
// A pedestrian's routes need no finer a roadmap than this.
constexpr double kLeastNodeSpacingM = 0.5;
constexpr double kMostNodes = 600;
constexpr double kLotSideM = 1;  // Nodes within one such square of the world draw the same lot.

std::vector<PackedPoint> SitesWithClearance(const Map& map, int stride, double clearance_m) {
  std::vector<PackedPoint> sites;
  for (int row = stride / 2; row < map.height(); row += stride) {
    for (int column = stride / 2; column < map.width(); column += stride) {
      const Point site = map.resolution_m() * Point{column + 0.5, row + 0.5};
      if (map.Clearance(site) >= clearance_m) sites.emplace_back(site);
    }
  }
  return sites;
}

}  // namespace

Terrain::Terrain(const TargetLayers& layers, double radius_m, bool with_destinations,
                 const Terrain* earlier)
    : map_(layers.walkable), sight_(layers.sight), routable_(layers.routable), radius_m_(radius_m) {
  ChooseSites();
  if (with_destinations || layers.has_unknown) BuildRoadmap(earlier);
  if (layers.has_unknown) DropSealedSites();
  sites_.shrink_to_fit();
  if (!with_destinations) return;
  if (layers.has_unknown) {
    DrawDestinationsByPlace();
  } else {
    SpreadDestinations();
  }
  for (const int node : destinations_) routes_.push_back(roadmap_->RoutesFrom(node));
}

void Terrain::ChooseSites() {
  int stride = static_cast<int>(
      std::ceil(std::sqrt(map_.free_area_m2() / kMostSites) / map_.resolution_m()));
  sites_ = SitesWithClearance(map_, stride, radius_m_);
  if (sites_.empty()) sites_ = SitesWithClearance(map_, stride, radius_m_ = 0);
  if (sites_.empty()) sites_ = SitesWithClearance(map_, stride = 1, 0);
  site_spacing_m_ = stride * map_.resolution_m();
}

void Terrain::BuildRoadmap(const Terrain* earlier) {
  std::optional<EarlierRoadmap> old;
  if (earlier != nullptr && earlier->roadmap_)
    old.emplace(EarlierRoadmap{*earlier->roadmap_, {earlier->routable_, earlier->routable_}});
  roadmap_ = routable_.RoadmapFor(
      kWallBerth * radius_m_,
      std::max(kLeastNodeSpacingM, std::sqrt(routable_.free_area_m2() / kMostNodes)),
      old ? &*old : nullptr);
}

void Terrain::DropSealedSites() {
  for (int node = 0; node < roadmap_->size(); ++node) {
    if (!sight_.IsFree(roadmap_->position(node))) continue;
    reaches_floor_.resize(roadmap_->size());
    reaches_floor_[roadmap_->component(node)] = true;
  }
  const auto is_sealed = [&](PackedPoint site) { return IsSealedOff(site); };
  if (std::ranges::all_of(sites_, is_sealed)) reaches_floor_.clear();
  std::erase_if(sites_, is_sealed);
}

bool Terrain::IsSealedOff(Point point) const {
  if (reaches_floor_.empty() || !IsUnknown(point)) return false;
  const int node = roadmap_->NodeNear(point);
  return node == kNoNode || !reaches_floor_[roadmap_->component(node)];
}

void Terrain::SpreadDestinations() {
  const int count = std::min(kDestinations, roadmap_->size());
  Random random(0);  // The same places in every session, so that their routes are shared.
  for (int i = 0; i < count; ++i)
    destinations_.push_back(static_cast<int>((i + random.Uniform()) * roadmap_->size() / count));
}

// A node's number changes with every node before it. Its lot depends on its place alone, so a
// change to the map moves no destination but those beside it.
void Terrain::DrawDestinationsByPlace() {
  const RigidTransform world_from_grid(map_.world_from_grid());
  std::vector<std::pair<uint64_t, int>> lots;
  for (int node = 0; node < roadmap_->size(); ++node) {
    if (IsSealedOff(roadmap_->position(node))) continue;
    const Point place = (1 / kLotSideM) * world_from_grid(roadmap_->position(node));
    lots.emplace_back(Random(std::llround(place.x), std::llround(place.y)).Bits(), node);
  }
  std::sort(lots.begin(), lots.end());
  for (size_t i = 0; i < lots.size() && std::ssize(destinations_) < kDestinations; ++i) {
    if (i == 0 || lots[i].first != lots[i - 1].first) destinations_.push_back(lots[i].second);
  }
}

Point Terrain::DrawAmong(std::span<const PackedPoint> sites, Random& random) const {
  const Point site = sites[random.Below(static_cast<int>(sites.size()))];
  const PackedPoint near =
      site + site_spacing_m_ * Point{random.Uniform(-0.5, 0.5), random.Uniform(-0.5, 0.5)};
  return map_.Clearance(near) >= radius_m_ ? near.Unpacked() : site;
}

TerrainChange::TerrainChange(const Terrain& before, const Terrain& after)
    : new_from_old(NewFromOld(after.map().world_from_grid(), before.map().world_from_grid())),
      old_area_m2(before.site_area_m2() * before.sites().size()),
      old_unknown_area_m2(before.site_area_m2() *
                          std::ranges::count_if(
                              before.sites(), [&](Point site) { return before.IsUnknown(site); })) {
  for (int old = 0; old < before.destination_count(); ++old) {
    const Point place = new_from_old * before.destination(old);
    int16_t nearest = TargetState::kNoDestination;
    double least_m2 = kInfinity;
    for (int i = 0; i < after.destination_count(); ++i) {
      const double gap_m2 = SquaredNorm(after.destination(i) - place);
      if (gap_m2 >= least_m2) continue;
      least_m2 = gap_m2;
      nearest = static_cast<int16_t>(i);
    }
    destinations.push_back(nearest);
  }
  const RigidTransform old_from_new(Inverse(new_from_old));
  for (const PackedPoint site : after.sites()) {
    const Point old = old_from_new(site);
    if (!before.map().IsFree(old) || before.IsSealedOff(old)) gained.push_back(site);
  }
}

}  // namespace aspire
