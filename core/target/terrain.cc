#include "core/target/terrain.h"

#include <cmath>

namespace aspire {
namespace {

constexpr double kMostSites = 16000;  // 128 KB.
constexpr int kDestinations = 48;
constexpr double kWallBerth = 1.5;  // In radii: people keep further from walls than they must.
// A pedestrian's routes need no finer a roadmap than this.
constexpr double kLeastNodeSpacingM = 0.5;
constexpr double kMostNodes = 600;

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

Terrain::Terrain(const Map& map, double radius_m, bool with_destinations)
    : map_(map), radius_m_(radius_m) {
  int stride =
      static_cast<int>(std::ceil(std::sqrt(map.free_area_m2() / kMostSites) / map.resolution_m()));
  sites_ = SitesWithClearance(map, stride, radius_m_);
  if (sites_.empty()) sites_ = SitesWithClearance(map, stride, radius_m_ = 0);
  if (sites_.empty()) sites_ = SitesWithClearance(map, stride = 1, 0);
  sites_.shrink_to_fit();
  site_spacing_m_ = stride * map.resolution_m();
  if (with_destinations) ChooseDestinations();
}

void Terrain::ChooseDestinations() {
  roadmap_ =
      map_.RoadmapFor(kWallBerth * radius_m_,
                      std::max(kLeastNodeSpacingM, std::sqrt(map_.free_area_m2() / kMostNodes)));
  const int count = std::min(kDestinations, roadmap_->size());
  Random random(0);  // The same places in every session, so that their routes are shared.
  for (int i = 0; i < count; ++i) {
    const int node = static_cast<int>((i + random.Uniform()) * roadmap_->size() / count);
    routes_.push_back(roadmap_->RoutesFrom(node));
  }
}

Point Terrain::DrawPlace(Random& random) const {
  const Point site = sites_[random.Below(static_cast<int>(sites_.size()))];
  const PackedPoint near =
      site + site_spacing_m_ * Point{random.Uniform(-0.5, 0.5), random.Uniform(-0.5, 0.5)};
  return map_.Clearance(near) >= radius_m_ ? near.Unpacked() : site;
}

}  // namespace aspire
