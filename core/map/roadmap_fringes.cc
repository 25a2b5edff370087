// Extends a roadmap's regions into the free places where the disc does not fit.
#include <algorithm>
#include <cmath>

#include "core/map/roadmap_builder.h"

namespace aspire {
namespace {

// How far from where the disc fits a place still has a node: a corner, or the edge of a zone.
constexpr double kFringeRadii = 3;
constexpr double kFringeSpacings = 2;

}  // namespace

// The sites outside all regions that are being labelled again.
class RoadmapBuilder::Fringes {
 public:
  explicit Fringes(RoadmapBuilder& builder)
      : builder_(builder), lattice_(builder.lattice_), labels_(builder.out_.labels_) {}

  void AddBox(const CellBox& box) {
    for (int y = box.bottom; y < box.top; ++y) {
      for (int x = box.left; x < box.right; ++x) Add({y, x});
    }
  }

  // Adds all that lies within so many steps along the fringes. Returns the number of sites.
  size_t Widen(int steps) {
    for (int step = 0; step < steps && widened_ < sites_.size(); ++step) {
      for (const size_t end = sites_.size(); widened_ < end; ++widened_)
        ForNeighbours(sites_[widened_].site, lattice_.box(), [&](Site next) { Add(next); });
    }
    return sites_.size();
  }

  // Each site within so many steps of a source takes the label of the nearest, or of the first.
  template <typename IsSource>
  void Spread(int steps, IsSource is_source) {
    std::vector<Site> front;
    for (const Entry& entry : sites_) {
      if (builder_.LabelAt(entry.site) != kPending) continue;
      ForNeighbours(entry.site, lattice_.box(), [&](Site next) {
        const int32_t label = builder_.LabelAt(next);
        if (label >= 0 && is_source(label)) front.push_back(next);
      });
    }
    std::sort(front.begin(), front.end());
    std::vector<Site> next_front;
    for (int step = 0; step < steps && !front.empty(); ++step) {
      for (const Site site : front) {
        ForNeighbours(site, lattice_.box(), [&](Site next) {
          if (builder_.LabelAt(next) != kPending ||
              !builder_.sight_.HasLineOfSight(lattice_.At(site), lattice_.At(next)))
            return;
          labels_.Set(next.x, next.y, builder_.LabelAt(site) | 1);
          next_front.push_back(next);
        });
      }
      front.swap(next_front);
      next_front.clear();
    }
  }

  // The first `count` sites keep their new labels, and the rest take their old ones back.
  void Settle(size_t count) {
    for (size_t i = 0; i < sites_.size(); ++i) {
      const Site site = sites_[i].site;
      if (i >= count) {
        labels_.Set(site.x, site.y, sites_[i].old_label);
      } else if (builder_.LabelAt(site) == kPending) {
        labels_.Set(site.x, site.y, LabelTable::kNone);
      }
    }
  }

 private:
  static constexpr int32_t kPending = -2;

  struct Entry {
    Site site;
    int32_t old_label;
  };

  void Add(Site site) {
    const int32_t label = builder_.LabelAt(site);
    if (label == kPending || IsInRegion(label) || !builder_.sight_.IsFree(lattice_.At(site)))
      return;
    sites_.push_back({site, label});
    labels_.Set(site.x, site.y, kPending);
  }

  const RoadmapBuilder& builder_;
  const SiteLattice& lattice_;
  LabelTable& labels_;
  std::vector<Entry> sites_;
  size_t widened_ = 0;
};

void RoadmapBuilder::LabelFringes() {
  const auto steps_in = [&](double reach_m) {
    int steps = static_cast<int>(reach_m / lattice_.cell_m);
    while (steps * lattice_.cell_m < reach_m) ++steps;
    return steps;
  };
  const int near = steps_in(kFringeRadii * out_.radius_m_);
  const int far = steps_in(kFringeRadii * out_.radius_m_ + kFringeSpacings * lattice_.spacing_m());

  std::vector<uint8_t> has_changed = is_stale_;
  for (int node = 0; node < std::ssize(old_of_new_); ++node) {
    const int old = old_of_new_[node];
    if (old != kNoNode && (earlier_->component(old) == 0) != (out_.component(node) == 0))
      has_changed[survey_->regions[node].block] = 1;
  }
  Fringes fringes(*this);
  for (int block = 0; block < std::ssize(has_changed); ++block) {
    if (has_changed[block] != 0)
      fringes.AddBox(lattice_.SitesOf(block).Grown(1).Within(lattice_.box()));
  }
  // A label depends on what lies within `near + far` steps. So only the labels that near a change
  // can differ, and they depend on as much again.
  const size_t in_doubt = fringes.Widen(near + far);
  fringes.Widen(near + far + 1);
  // The main component claims the fringes first, so that a pocket does not hide them.
  fringes.Spread(
      near, [&](int32_t label) { return IsInRegion(label) && out_.component(NodeOf(label)) == 0; });
  fringes.Spread(far, [](int32_t /*label*/) { return true; });
  fringes.Settle(in_doubt);
}

}  // namespace aspire
