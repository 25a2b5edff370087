#include "core/estimation/cell_summary.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/estimation/covariance.h"

namespace aspire {
namespace {

constexpr double kMostCells = 2000;
constexpr double kParticlesPerCell = 8;  // When they cover the whole map.
// A hill that covers more of the free floor than this names no place. With few particles, cells
// are so large that even a uniform belief can be one hill.
constexpr double kBroadShare = 0.3;
constexpr double kLeastHillShare = 1e-3;
constexpr double kLeastModeProbability = 0.03;
constexpr size_t kMostModes = 5;

// A lone particle shows no spread, and stands for its whole cell.
double Spacing(double variance_m2, int count, double cell_m) {
  return 2.0 * std::sqrt((variance_m2 + Square(cell_m / count) / 12) / count);
}

// The two halves of one Gaussian are 1.33 summed deviations apart.
bool AreOneHill(const Moments& a, const Moments& b) {
  const Point gap = b.Mean() - a.Mean();
  return SquaredNorm(gap) <= 1.6 * (StddevAlong(a.Spread(), gap) + StddevAlong(b.Spread(), gap));
}

}  // namespace

void Moments::Add(const Moments& other) {
  mass += other.mass;
  sum = sum + other.sum;
  squares = squares + other.squares;
}

Covariance Moments::Spread() const {
  const Point mean = Mean();
  const double xx = std::max(0.0, squares.xx / mass - mean.x * mean.x);
  const double yy = std::max(0.0, squares.yy / mass - mean.y * mean.y);
  const double limit = std::sqrt(xx * yy);
  return {xx, std::clamp(squares.xy / mass - mean.x * mean.y, -limit, limit), yy};
}

CellSummary::CellSummary(const Map& map, int particles)
    : broad_area_m2_(kBroadShare * map.free_area_m2()) {
  const Point size = map.size_m();
  cell_m_ = std::max(std::sqrt(kParticlesPerCell * map.free_area_m2() / particles),
                     std::sqrt(size.x * size.y / kMostCells));
  // A ring of empty cells spares the neighbourhood loops their bounds checks.
  columns_ = static_cast<int>(size.x / cell_m_) + 3;
  cells_.resize(static_cast<size_t>(columns_) * (static_cast<int>(size.y / cell_m_) + 3));
}

void CellSummary::Rebuild(const Particles& particles) {
  for (const int cell : used_cells_) cells_[cell] = {};
  used_cells_.clear();
  cell_of_particle_.resize(particles.size());
  const double cells_per_metre = 1 / cell_m_;
  const int rows = cell_count() / columns_;
  for (int i = 0; i < particles.size(); ++i) {
    const Point p = particles.states[i].position;
    const int cell = std::min(static_cast<int>(p.y * cells_per_metre) + 1, rows - 2) * columns_ +
                     std::min(static_cast<int>(p.x * cells_per_metre) + 1, columns_ - 2);
    cell_of_particle_[i] = cell;
    if (cells_[cell].count++ == 0) used_cells_.push_back(cell);
    cells_[cell].moments.Add(p, particles.weights[i] + 1e-300);
  }
  std::sort(used_cells_.begin(), used_cells_.end());
  for (const int index : used_cells_) {
    Cell& cell = cells_[index];
    const Covariance spread = cell.moments.Spread();
    cell.spacing_m = static_cast<float>(Spacing((spread.xx + spread.yy) / 2, cell.count, cell_m_));
  }
}

double CellSummary::SpacingAlong(int particle, Point axis) const {
  const Cell& cell = cells_[cell_of(particle)];
  return Spacing(Square(StddevAlong(cell.moments.Spread(), axis)), cell.count, cell_m_);
}

void CellSummary::OrderByCell(std::vector<int>& order) const {
  const size_t particles = cell_of_particle_.size();
  order.resize(particles + cells_.size());
  const std::span<int> next_slot = std::span(order).subspan(particles);
  int slot = 0;
  for (const int cell : used_cells_) {
    next_slot[cell] = slot;
    slot += cells_[cell].count;
  }
  for (size_t i = 0; i < particles; ++i)
    order[next_slot[cell_of_particle_[i]]++] = static_cast<int>(i);
  order.resize(particles);
}

Moments CellSummary::Total() const {
  Moments total;
  for (const int cell : used_cells_) total.Add(cells_[cell].moments);
  return total;
}

template <typename Visit>
void CellSummary::ForBlockAround(int cell, Visit visit) const {
  for (const int row : {cell - columns_, cell, cell + columns_}) {
    for (const int other : {row - 1, row, row + 1}) visit(other);
  }
}

std::vector<Moments> CellSummary::Hills(std::vector<int>& hill_of_cell) const {
  std::vector<double> height(cells_.size());
  for (const int cell : used_cells_) {
    height[cell] = cells_[cell].moments.mass;
    ForBlockAround(cell, [&](int other) { height[cell] += cells_[other].moments.mass; });
  }
  std::vector<int> uphill(cells_.size());
  for (const int cell : used_cells_) {
    uphill[cell] = cell;
    ForBlockAround(cell, [&](int other) {
      if (height[other] > height[uphill[cell]]) uphill[cell] = other;
    });
  }
  std::vector<Moments> hills;
  hill_of_cell.assign(cells_.size(), -1);
  for (const int cell : used_cells_) {
    int peak = cell;
    while (uphill[peak] != peak) peak = uphill[peak];
    if (hill_of_cell[peak] < 0) {
      hill_of_cell[peak] = static_cast<int>(hills.size());
      hills.emplace_back();
    }
    hill_of_cell[cell] = hill_of_cell[peak];
    hills[hill_of_cell[peak]].Add(cells_[cell].moments);
  }
  return hills;
}

bool CellSummary::IsBroad(std::span<const int> cells, const Moments& total) const {
  if (cells.size() < 2 || EvenArea(total.Spread()) <= broad_area_m2_) return false;
  // In corridors a covariance spans walls, so the floor that the cells hold must be large too.
  double entropy = 0;
  for (const int cell : cells) {
    const double share = cells_[cell].moments.mass / total.mass;
    entropy -= share * std::log(share);
  }
  return std::exp(entropy) * Square(cell_m_) > broad_area_m2_;
}

void CellSummary::AddPlaces(std::span<int> cells, std::vector<Moments>& places) const {
  std::vector<std::span<int>> parts{cells};
  while (!parts.empty()) {
    const std::span<int> part = parts.back();
    parts.pop_back();
    Moments total;
    for (const int cell : part) total.Add(cells_[cell].moments);
    if (!IsBroad(part, total)) {
      places.push_back(total);
      continue;
    }
    const Point axis = MajorAxis(total.Spread());
    std::ranges::sort(part, {}, [&](int cell) { return Dot(axis, cells_[cell].moments.Mean()); });
    parts.push_back(part.first(part.size() / 2));
    parts.push_back(part.subspan(part.size() / 2));
  }
}

std::vector<BeliefMode> CellSummary::Modes() const {
  const double total = Total().mass;
  std::vector<int> hill_of_cell;
  const std::vector<Moments> hills = Hills(hill_of_cell);
  std::vector<int> heaviest_first;
  for (int hill = 0; hill < std::ssize(hills); ++hill) {
    if (hills[hill].mass >= kLeastHillShare * total) heaviest_first.push_back(hill);
  }
  std::ranges::stable_sort(heaviest_first, std::greater<>(),
                           [&](int hill) { return hills[hill].mass; });
  std::vector<Moments> merged;
  std::vector<int> merged_into(hills.size(), -1);
  for (const int hill : heaviest_first) {
    const auto same =
        std::ranges::find_if(merged, [&](const Moments& m) { return AreOneHill(m, hills[hill]); });
    merged_into[hill] = static_cast<int>(same - merged.begin());
    (same == merged.end() ? merged.emplace_back() : *same).Add(hills[hill]);
  }
  std::vector<Moments> places;
  for (int i = 0; i < std::ssize(merged); ++i) {
    if (EvenArea(merged[i].Spread()) <= broad_area_m2_) {
      places.push_back(merged[i]);
      continue;
    }
    std::vector<int> cells = used_cells_;
    std::erase_if(cells, [&](int cell) { return merged_into[hill_of_cell[cell]] != i; });
    AddPlaces(cells, places);
  }
  std::ranges::stable_sort(places, std::greater<>(), &Moments::mass);
  std::vector<BeliefMode> modes;
  for (const Moments& hill : places) {
    if (modes.size() == kMostModes || (!modes.empty() && hill.mass < kLeastModeProbability * total))
      break;
    modes.push_back({std::min(1.0, hill.mass / total), hill.Mean(), hill.Spread()});
  }
  return modes;
}

}  // namespace aspire
