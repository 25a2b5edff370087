// Joins a roadmap's regions into a graph.
#include "core/map/roadmap_builder.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

namespace aspire {
namespace {

// An edge costs more for each of these clearances that it lacks, since robots slow down there.
constexpr std::array kRoomyEdgeRadii{1.15, 1.5};
constexpr double kTightEdgeFactor = 1.2;
constexpr double kLongestDiagonalSpacings = 1.8;  // A diagonal, but not two sides in line.

}  // namespace

RoadmapBuilder::RoadmapBuilder(const Ground& ground, double node_spacing_m,
                               const EarlierRoadmap* earlier, Roadmap& roadmap)
    : map_(ground.drivable),
      sight_(ground.sight),
      out_(roadmap),
      lattice_(map_, roadmap.radius_m_, node_spacing_m),
      survey_(std::make_shared<RoadmapSurvey>(RoadmapSurvey{lattice_})) {
  out_.survey_ = survey_;
  out_.node_spacing_m_ = lattice_.spacing_m();
  out_.cells_per_metre_ = 1 / lattice_.cell_m;
  out_.columns_ = lattice_.columns;
  out_.rows_ = lattice_.rows;
  const bool is_of_use = earlier != nullptr && earlier->roadmap.radius_m_ == out_.radius_m_ &&
                         earlier->roadmap.survey_->lattice == lattice_ &&
                         earlier->ground.drivable.layout() == map_.layout();
  is_stale_.assign(static_cast<size_t>(lattice_.block_columns()) * lattice_.block_rows(),
                   is_of_use ? 0 : 1);
  if (!is_of_use) {
    out_.labels_ = LabelTable(lattice_.columns, lattice_.rows);
    return;
  }
  earlier_ = &earlier->roadmap;
  out_.labels_ = earlier_->labels_.Fork();
  links_.reserve(earlier_->edges_.size() * 9 / 8);
  const Ground& before = earlier->ground;
  MarkStaleBlocks(before.drivable, map_);
  if (&before.sight != &before.drivable || &sight_ != &map_) MarkStaleBlocks(before.sight, sight_);
}

void RoadmapBuilder::Build() {
  FindRegions();
  FindContacts();
  for (const Contact& contact : survey_->contacts) {
    if (contact.cost_m >= 0) Join(contact.low, contact.high, contact.cost_m);
  }
  ListEdges();
  AddDiagonals();
  for (Contact& contact : survey_->contacts) {
    if (contact.cost_m < 0 && !AreCloseInGraph(contact.low, contact.high)) JoinByDetour(contact);
  }
  ListEdges();
  NumberComponents();
  LabelFringes();
  out_.cache_.resize(out_.size());
}

float RoadmapBuilder::CostOf(Point from, Point to) const {
  double cost_m = std::max(Distance(from, to), 1e-4);
  for (const double roomy : kRoomyEdgeRadii) {
    if (!map_.IsSegmentClear(from, to, roomy * out_.radius_m_)) cost_m *= kTightEdgeFactor;
  }
  return static_cast<float>(cost_m);
}

float RoadmapBuilder::CostIfClear(int a, int b) const {
  const Point from = out_.positions_[a];
  const Point to = out_.positions_[b];
  return map_.IsSegmentClear(from, to, out_.radius_m_) ? CostOf(from, to) : RoadmapSurvey::kBlocked;
}

float RoadmapBuilder::DiagonalCost(int a, int b) const {
  const int old = old_of_new_[a];
  if (old == kNoNode || old_of_new_[b] == kNoNode) return CostIfClear(a, b);
  // The ends are two steps apart, so the way crosses only their own blocks and these.
  const int block_a = survey_->regions[a].block;
  const int block_b = survey_->regions[b].block;
  const int columns = lattice_.block_columns();
  const int across = block_b % columns - block_a % columns;
  const bool crosses_stale = across != 0 && block_a + across != block_b
                                 ? is_stale_[block_a + across] + is_stale_[block_b - across] != 0
                                 : is_stale_[(block_a + block_b) / 2] != 0;
  const RoadmapSurvey& known = *earlier_->survey_;
  for (int i = known.first_diagonal[old]; !crosses_stale && i < known.first_diagonal[old + 1];
       ++i) {
    if (known.diagonals[i].to == old_of_new_[b]) return known.diagonals[i].cost_m;
  }
  return CostIfClear(a, b);
}

int RoadmapBuilder::AddNode(Point position) {
  out_.positions_.push_back(position);
  last_link_.push_back(kNoLink);
  return out_.size() - 1;
}

void RoadmapBuilder::Join(int a, int b, float cost_m) {
  const int first = static_cast<int>(links_.size());
  links_.push_back({{b, first / 2, cost_m}, std::exchange(last_link_[a], first)});
  links_.push_back({{a, first / 2, cost_m}, std::exchange(last_link_[b], first + 1)});
}

// Gives each node its edges so far, in the order that they were made.
void RoadmapBuilder::ListEdges() {
  std::vector<int32_t>& first = out_.first_edge_;
  first.assign(out_.size() + 1, 0);
  for (const Link& link : links_) ++first[link.edge.to];
  std::partial_sum(first.begin(), first.end(), first.begin());
  out_.edges_.resize(links_.size());
  for (size_t i = links_.size(); i-- > 0;)
    out_.edges_[--first[links_[i ^ 1].edge.to]] = links_[i].edge;
}

void RoadmapBuilder::AddDiagonals() {
  std::vector<int> tried_from(out_.size(), kNoNode);
  const double longest_m = kLongestDiagonalSpacings * out_.node_spacing_m_;
  for (int a = 0; a < out_.size(); ++a) {
    survey_->first_diagonal.push_back(static_cast<int>(survey_->diagonals.size()));
    for (const Roadmap::Edge& first : out_.edges(a)) tried_from[first.to] = a;
    for (const Roadmap::Edge& first : out_.edges(a)) {
      for (const Roadmap::Edge& second : out_.edges(first.to)) {
        const int b = second.to;
        if (b <= a || std::exchange(tried_from[b], a) == a ||
            Distance(out_.positions_[a], out_.positions_[b]) >= longest_m)
          continue;
        const float cost_m = DiagonalCost(a, b);
        survey_->diagonals.push_back({b, cost_m});
        if (cost_m >= 0) Join(a, b, cost_m);
      }
    }
  }
  survey_->first_diagonal.push_back(static_cast<int>(survey_->diagonals.size()));
}

bool RoadmapBuilder::AreCloseInGraph(int a, int b) const {
  for (int first = last_link_[a]; first != kNoLink; first = links_[first].earlier) {
    const int middle = links_[first].edge.to;
    if (middle == b) return true;
    for (int second = last_link_[middle]; second != kNoLink; second = links_[second].earlier) {
      if (links_[second].edge.to == b) return true;
    }
  }
  return false;
}

// The sites from b's node back to a's, within their two regions, shunning walls. This is A*.
std::vector<Point> RoadmapBuilder::RoomiestPath(const Region& a, const Region& b) const {
  constexpr int kUnreached = -2;
  constexpr int kStart = -1;
  struct Trip {
    int from = kUnreached;
    float cost = 0;
  };
  CellBox box = lattice_.SitesOf(a.block);
  box.Add(lattice_.SitesOf(b.block));
  const auto index_of = [&](Site s) { return (s.y - box.bottom) * box.width() + s.x - box.left; };
  const auto site_of = [&](int i) {
    return Site{box.bottom + i / box.width(), box.left + i % box.width()};
  };
  std::vector<Trip> trips(box.area());
  trips[index_of(a.node)].from = kStart;
  const int goal = index_of(b.node);
  Roadmap::Frontier frontier{{0.0F, index_of(a.node)}};
  while (!frontier.empty() && frontier.front().second != goal) {
    std::ranges::pop_heap(frontier, std::greater<>(), &Roadmap::Frontier::value_type::first);
    const int index = frontier.back().second;
    frontier.pop_back();
    const Site site = site_of(index);
    const float site_gap_m = GapAt(site);
    ForNeighbours(site, box, [&](Site next) {
      const int32_t label = LabelAt(next);
      Trip& trip = trips[index_of(next)];
      // Keeping the first trip to each site gives a good path, though not always the best.
      if ((label != LabelOf(a) && label != LabelOf(b)) || trip.from != kUnreached) return;
      const float gap_m = GapAt(next);
      if (!CanStep(site, site_gap_m, next, gap_m)) return;
      trip = {index, static_cast<float>(trips[index].cost + 1 +
                                        out_.radius_m_ / (gap_m + lattice_.cell_m))};
      const int steps_left = std::abs(next.x - b.node.x) + std::abs(next.y - b.node.y);
      frontier.emplace_back(trip.cost + steps_left, index_of(next));
      std::ranges::push_heap(frontier, std::greater<>(), &Roadmap::Frontier::value_type::first);
    });
  }
  std::vector<Point> path;
  if (frontier.empty()) return path;
  for (int i = goal; i != kStart; i = trips[i].from) path.push_back(lattice_.At(site_of(i)));
  return path;
}

void RoadmapBuilder::JoinByDetour(Contact& contact) {
  if (!contact.detour) {
    const std::vector<Point> path =
        RoomiestPath(survey_->regions[contact.low], survey_->regions[contact.high]);
    double tightest_m = 2 * out_.radius_m_;
    for (const Point site : path) tightest_m = std::min(tightest_m, map_.FineClearance(site));
    const double wanted_m = (out_.radius_m_ + tightest_m) / 2;
    std::vector<Hop> hops;
    for (size_t from = 0; from + 1 < path.size();) {
      size_t to = path.size() - 1;
      while (to > from + 1 && !map_.IsSegmentClear(path[from], path[to], wanted_m)) --to;
      hops.push_back({path[to], CostOf(path[from], path[to])});
      from = to;
    }
    contact.detour = std::make_shared<const std::vector<Hop>>(std::move(hops));
  }
  int node = contact.high;
  for (const Hop& hop : *contact.detour) {
    const int next = &hop == &contact.detour->back() ? contact.low : AddNode(hop.to);
    Join(node, next, hop.cost_m);
    node = next;
  }
}

void RoadmapBuilder::NumberComponents() {
  std::vector<int32_t>& components = out_.components_;
  components.assign(out_.size(), kNoNode);
  std::vector<int> sizes;
  std::vector<int> group;
  for (int seed = 0; seed < out_.size(); ++seed) {
    if (components[seed] != kNoNode) continue;
    components[seed] = static_cast<int>(sizes.size());
    group.assign(1, seed);
    for (size_t i = 0; i < group.size(); ++i) {
      for (const Roadmap::Edge& edge : out_.edges(group[i])) {
        if (std::exchange(components[edge.to], components[seed]) == kNoNode)
          group.push_back(edge.to);
      }
    }
    sizes.push_back(static_cast<int>(group.size()));
  }
  std::vector<int> largest_first(sizes.size());
  std::iota(largest_first.begin(), largest_first.end(), 0);
  std::ranges::stable_sort(largest_first, std::greater<>(), [&](int i) { return sizes[i]; });
  std::vector<int> ranks(sizes.size());
  for (int rank = 0; rank < std::ssize(ranks); ++rank) ranks[largest_first[rank]] = rank;
  for (int32_t& component : components) component = ranks[component];
}

}  // namespace aspire
