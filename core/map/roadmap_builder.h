// Cuts the grid into square blocks. Each connected piece of a block where the disc fits is a
// region, with one node. Touching regions are joined: straight if possible, else through further
// nodes along the roomiest path. So the graph is sparse in the open and detailed in doorways.
//
// Every question to the map is about a few neighbouring blocks. A roadmap keeps the answers, and
// the next version's asks again only about the blocks that are stale. In a first build all are.
#pragma once

#include <compare>
#include <memory>
#include <vector>

#include "core/map/roadmap.h"

namespace aspire {

// A place where the disc is tried. They sort row by row.
struct Site {
  int y = 0;
  int x = 0;

  // NOLINTNEXTLINE(modernize-use-nullptr): it takes the 0 in the generated comparison for one.
  auto operator<=>(const Site&) const = default;
};

struct SiteLattice {
  SiteLattice(const Map& map, double radius_m, double node_spacing_m);

  Point At(Site site) const { return {site.x * cell_m + offset_m, site.y * cell_m + offset_m}; }
  CellBox box() const { return {0, 0, columns, rows}; }
  double spacing_m() const { return block * cell_m; }
  int block_columns() const { return (columns + block - 1) / block; }
  int block_rows() const { return (rows + block - 1) / block; }
  int BlockOf(Site site) const { return site.y / block * block_columns() + site.x / block; }
  CellBox SitesOf(int index) const {
    const int left = index % block_columns() * block;
    const int bottom = index / block_columns() * block;
    return CellBox{left, bottom, left + block, bottom + block}.Within(box());
  }
  bool operator==(const SiteLattice&) const = default;

  static constexpr double kMostSites = 2e6;
  static constexpr double kMostBlocks = 2500;

  double cell_m;
  double offset_m;  // Puts each site on a map cell's centre or edge.
  int columns;
  int rows;
  int block;  // Sites on a block's side.
};

// Visits those of the four neighbours that lie in the box.
template <typename Visit>
void ForNeighbours(Site site, const CellBox& box, Visit visit) {
  if (site.x > box.left) visit(Site{site.y, site.x - 1});
  if (site.x + 1 < box.right) visit(Site{site.y, site.x + 1});
  if (site.y > box.bottom) visit(Site{site.y - 1, site.x});
  if (site.y + 1 < box.top) visit(Site{site.y + 1, site.x});
}

// What building a roadmap learned from the map.
struct RoadmapSurvey {
  static constexpr float kBlocked = -1;  // As a cost.

  // The first nodes are the regions', in the order of their seeds.
  struct Region {
    Site seed;  // Its first site.
    Site node;
    int block = 0;
    int slot = 0;  // Labels name it by this, which outlasts changes elsewhere.
  };
  struct Hop {
    Point to;
    float cost_m = 0;
  };
  // Two regions that touch.
  struct Contact {
    int low = 0;
    int high = 0;
    float cost_m = kBlocked;                         // Of the straight way.
    std::shared_ptr<const std::vector<Hop>> detour;  // From `high`. Null until it is needed.
  };
  struct Diagonal {
    int to = 0;
    float cost_m = kBlocked;
  };

  SiteLattice lattice;
  std::vector<Region> regions;
  std::vector<Contact> contacts;  // In order.
  std::vector<Diagonal> diagonals;
  std::vector<int> first_diagonal;  // By region, and one more.
};

class RoadmapBuilder {
 public:
  RoadmapBuilder(const Ground& ground, double node_spacing_m, const EarlierRoadmap* earlier,
                 Roadmap& roadmap);
  void Build();

 private:
  using Region = RoadmapSurvey::Region;
  using Contact = RoadmapSurvey::Contact;
  using Hop = RoadmapSurvey::Hop;

  // An edge, in the list of each of its ends.
  struct Link {
    Roadmap::Edge edge;
    int earlier = 0;  // The node's link before this one.
  };
  static constexpr int kNoLink = -1;

  // A label is twice a region's slot, plus one on the fringe beyond where the disc fits.
  static int32_t LabelOf(const Region& region) { return 2 * region.slot; }
  static bool IsInRegion(int32_t label) { return label >= 0 && label % 2 == 0; }
  int32_t LabelAt(Site site) const { return out_.labels_.At(site.x, site.y); }
  int NodeOf(int32_t label) const { return out_.node_of_slot_[label / 2]; }

  // A site's clearance, less the radius.
  float GapAt(Site site) const {
    return static_cast<float>(map_.Gap(lattice_.At(site), out_.radius_m_));
  }
  bool CanStep(Site from, float from_gap_m, Site to, float to_gap_m) const {
    if (from_gap_m < 0 || to_gap_m < 0) return false;
    return from_gap_m + to_gap_m >= lattice_.cell_m ||
           map_.IsSegmentClear(lattice_.At(from), lattice_.At(to), out_.radius_m_);
  }

  // roadmap_regions.cc
  void MarkStaleBlocks(const Map& before, const Map& after);
  void FindRegions();
  void SurveyBlock(int block, std::vector<int>& free_slots, std::vector<Region>& found);
  void FindContacts();
  void AddContactsOf(int block, std::vector<Contact>& found) const;

  // roadmap_builder.cc
  float CostOf(Point from, Point to) const;
  float CostIfClear(int a, int b) const;
  float DiagonalCost(int a, int b) const;
  int AddNode(Point position);
  void Join(int a, int b, float cost_m);
  void ListEdges();
  void AddDiagonals();
  bool AreCloseInGraph(int a, int b) const;
  std::vector<Point> RoomiestPath(const Region& a, const Region& b) const;
  void JoinByDetour(Contact& contact);
  void NumberComponents();

  // roadmap_fringes.cc
  class Fringes;
  void LabelFringes();

  const Map& map_;
  const Map& sight_;
  Roadmap& out_;
  const SiteLattice lattice_;
  const std::shared_ptr<RoadmapSurvey> survey_;
  const Roadmap* earlier_ = nullptr;  // Null unless it is of use.
  std::vector<uint8_t> is_stale_;     // By block.
  // Between the regions' numbers here and in the earlier roadmap. kNoNode in a stale block.
  std::vector<int> old_of_new_;
  std::vector<int> new_of_old_;
  std::vector<Link> links_;
  std::vector<int> last_link_;  // By node.
};

}  // namespace aspire
