// The regions of a roadmap's blocks, and which of them touch.
#include <algorithm>
#include <cmath>
#include <cstring>
#include <tuple>
#include <utility>

#include "core/map/roadmap_builder.h"

namespace aspire {
namespace {

constexpr double kCoarseCellRadii = 0.35;  // Coarser cells have sites on their edges too.
// A node gives up this much clearance for each metre nearer its region's centre, and gains nothing
// from clearance beyond the ample.
constexpr double kCentringWeight = 0.3;
constexpr double kAmpleClearanceSpacings = 0.4;

// Visits short stretches, as (first, end), that hold all the differences.
template <typename Visit>
void ForChangedStretches(std::span<const uint16_t> a, std::span<const uint16_t> b, Visit visit) {
  constexpr size_t kStretch = 4;
  if (std::memcmp(a.data(), b.data(), a.size_bytes()) == 0) return;
  for (size_t first = 0; first < a.size(); first += kStretch) {
    const size_t end = std::min(first + kStretch, a.size());
    int bits = 0;
    for (size_t i = first; i < end; ++i) bits |= a[i] ^ b[i];
    if (bits != 0) visit(static_cast<int>(first), static_cast<int>(end));
  }
}

bool ComesBefore(const RoadmapSurvey::Contact& a, const RoadmapSurvey::Contact& b) {
  return std::pair(a.low, a.high) < std::pair(b.low, b.high);
}

}  // namespace

SiteLattice::SiteLattice(const Map& map, double radius_m, double node_spacing_m) {
  const double map_cells = static_cast<double>(map.width()) * map.height();
  const int stride = static_cast<int>(std::ceil(std::sqrt(map_cells / kMostSites)));
  // The middle of a narrow passage may run along the cells' centres or along their edges.
  const int split =
      map.resolution_m() > kCoarseCellRadii * radius_m && 4 * map_cells <= kMostSites ? 2 : 1;
  cell_m = stride * map.resolution_m() / split;
  offset_m = split > 1 ? 0 : (std::floor(stride / 2.0) + 0.5) * map.resolution_m();
  columns = (split * map.width() + stride - 1) / stride;
  rows = (split * map.height() + stride - 1) / stride;
  node_spacing_m = std::max(node_spacing_m, std::sqrt(map.free_area_m2() / kMostBlocks));
  block = static_cast<int>(std::clamp(std::round(node_spacing_m / cell_m), 1.0, 4096.0));
}

void RoadmapBuilder::MarkStaleBlocks(const Map& before, const Map& after) {
  if (&before == &after) return;
  const int columns = lattice_.block_columns();
  const int rows = lattice_.block_rows();
  const double blocks_per_cell = after.resolution_m() / lattice_.spacing_m();
  const auto block_at = [&](int cell, int blocks) {
    return std::clamp(static_cast<int>(cell * blocks_per_cell), 0, blocks - 1);
  };
  for (int row = 0; row < after.height(); ++row) {
    // A corner counts for the cells on both sides, and a site on an edge may read either cell.
    const auto mark = [&](int first, int end) {
      for (int y = block_at(row - 2, rows); y <= block_at(row + 2, rows); ++y) {
        for (int x = block_at(first - 2, columns); x <= block_at(end + 1, columns); ++x)
          is_stale_[y * columns + x] = 1;
      }
    };
    ForChangedStretches(before.CodesInRow(row), after.CodesInRow(row), mark);
    ForChangedStretches(before.CornersInRow(row), after.CornersInRow(row), mark);
  }
}

void RoadmapBuilder::FindRegions() {
  std::vector<Region> kept;
  std::vector<int> free_slots;
  if (earlier_ != nullptr) {
    out_.node_of_slot_.assign(earlier_->node_of_slot_.size(), kNoNode);
    kept.reserve(earlier_->survey_->regions.size());
    for (const Region& region : earlier_->survey_->regions) {
      if (is_stale_[region.block] != 0) continue;
      kept.push_back(region);
      out_.node_of_slot_[region.slot] = 0;
    }
    for (int slot = 0; slot < std::ssize(out_.node_of_slot_); ++slot) {
      if (out_.node_of_slot_[slot] == kNoNode) free_slots.push_back(slot);
    }
    new_of_old_.assign(earlier_->survey_->regions.size(), kNoNode);
  }
  std::vector<Region> found;
  for (int block = 0; block < std::ssize(is_stale_); ++block) {
    if (is_stale_[block] != 0) SurveyBlock(block, free_slots, found);
  }
  const auto by_seed = [](const Region& a, const Region& b) { return a.seed < b.seed; };
  std::sort(found.begin(), found.end(), by_seed);
  std::vector<Region>& regions = survey_->regions;
  regions.resize(kept.size() + found.size());
  std::merge(kept.begin(), kept.end(), found.begin(), found.end(), regions.begin(), by_seed);

  for (const Region& region : regions) {
    const int node = AddNode(lattice_.At(region.node));
    out_.node_of_slot_[region.slot] = node;
    const int old = is_stale_[region.block] != 0 ? kNoNode : earlier_->node_of_slot_[region.slot];
    old_of_new_.push_back(old);
    if (old != kNoNode) new_of_old_[old] = node;
  }
}

void RoadmapBuilder::SurveyBlock(int block, std::vector<int>& free_slots,
                                 std::vector<Region>& found) {
  const CellBox box = lattice_.SitesOf(block);
  std::vector<float> gaps_m;
  gaps_m.reserve(box.area());
  for (int y = box.bottom; y < box.top; ++y) {
    for (int x = box.left; x < box.right; ++x) {
      gaps_m.push_back(GapAt({y, x}));
      if (LabelAt({y, x}) != LabelTable::kNone) out_.labels_.Set(x, y, LabelTable::kNone);
    }
  }
  const auto gap_m = [&](Site site) {
    return gaps_m[static_cast<size_t>(site.y - box.bottom) * box.width() + site.x - box.left];
  };

  std::vector<Site> sites;
  const auto flood = [&](Site seed, int32_t label) {
    out_.labels_.Set(seed.x, seed.y, label);
    sites.reserve(box.area());
    sites.assign(1, seed);
    for (size_t i = 0; i < sites.size(); ++i) {
      const Site site = sites[i];
      ForNeighbours(site, box, [&](Site next) {
        if (LabelAt(next) != LabelTable::kNone || !CanStep(site, gap_m(site), next, gap_m(next)))
          return;
        out_.labels_.Set(next.x, next.y, label);
        sites.push_back(next);
      });
    }
  };
  const auto roomiest_near_centre = [&] {
    Point centre;
    for (const Site site : sites) centre = centre + (1.0 / sites.size()) * lattice_.At(site);
    Site best = sites.front();
    double best_merit = -kInfinity;
    for (const Site site : sites) {
      const double merit =
          std::min<double>(gap_m(site), kAmpleClearanceSpacings * lattice_.spacing_m()) -
          kCentringWeight * Distance(lattice_.At(site), centre);
      if (merit > best_merit) std::tie(best, best_merit) = std::pair(site, merit);
    }
    return best;
  };

  for (int y = box.bottom; y < box.top; ++y) {
    for (int x = box.left; x < box.right; ++x) {
      const Site seed{y, x};
      if (gap_m(seed) < 0 || LabelAt(seed) != LabelTable::kNone) continue;
      if (free_slots.empty()) {
        free_slots.push_back(static_cast<int>(out_.node_of_slot_.size()));
        out_.node_of_slot_.push_back(kNoNode);
      }
      Region region{.seed = seed, .block = block, .slot = free_slots.back()};
      free_slots.pop_back();
      flood(seed, LabelOf(region));
      region.node = roomiest_near_centre();
      found.push_back(region);
    }
  }
}

void RoadmapBuilder::FindContacts() {
  std::vector<Contact> found;
  for (int block = 0; block < std::ssize(is_stale_); ++block) {
    if (is_stale_[block] != 0) AddContactsOf(block, found);
  }
  std::sort(found.begin(), found.end(), ComesBefore);
  found.erase(std::unique(found.begin(), found.end(),
                          [](const Contact& a, const Contact& b) { return !ComesBefore(a, b); }),
              found.end());
  for (Contact& contact : found) contact.cost_m = CostIfClear(contact.low, contact.high);

  std::vector<Contact>& contacts = survey_->contacts;
  auto next = found.begin();
  if (earlier_ != nullptr) {
    contacts.reserve(earlier_->survey_->contacts.size() + found.size());
    for (const Contact& old : earlier_->survey_->contacts) {
      Contact kept{new_of_old_[old.low], new_of_old_[old.high], old.cost_m, old.detour};
      if (kept.low == kNoNode || kept.high == kNoNode) continue;
      while (next != found.end() && ComesBefore(*next, kept)) contacts.push_back(*next++);
      contacts.push_back(std::move(kept));
    }
  }
  contacts.insert(contacts.end(), next, found.end());
}

void RoadmapBuilder::AddContactsOf(int block, std::vector<Contact>& found) const {
  const auto touch = [&](Site a, Site b) {
    if (!IsInRegion(LabelAt(a)) || !IsInRegion(LabelAt(b))) return;
    if (NodeOf(LabelAt(a)) > NodeOf(LabelAt(b))) std::swap(a, b);
    const Contact contact{NodeOf(LabelAt(a)), NodeOf(LabelAt(b))};
    if (!found.empty() && found.back().low == contact.low && found.back().high == contact.high)
      return;
    if (CanStep(a, GapAt(a), b, GapAt(b))) found.push_back(contact);
  };
  const CellBox box = lattice_.SitesOf(block);
  // A stale block to the left or below has seen to the border with this one.
  const bool left = box.left > 0 && is_stale_[block - 1] == 0;
  const bool below = box.bottom > 0 && is_stale_[block - lattice_.block_columns()] == 0;
  for (int y = box.bottom; left && y < box.top; ++y) touch({y, box.left - 1}, {y, box.left});
  for (int x = box.left; below && x < box.right; ++x) touch({box.bottom - 1, x}, {box.bottom, x});
  for (int y = box.bottom; box.right < lattice_.columns && y < box.top; ++y)
    touch({y, box.right - 1}, {y, box.right});
  for (int x = box.left; box.top < lattice_.rows && x < box.right; ++x)
    touch({box.top - 1, x}, {box.top, x});
}

}  // namespace aspire
