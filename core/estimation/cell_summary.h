#pragma once

#include <span>
#include <vector>

#include "core/estimation/estimate.h"
#include "core/estimation/particles.h"
#include "core/map/map.h"

namespace aspire {

// Weighted sums of positions.
struct Moments {
  void Add(Point p, double weight) {
    mass += weight;
    sum = sum + weight * p;
    squares.xx += weight * p.x * p.x;
    squares.xy += weight * p.x * p.y;
    squares.yy += weight * p.y * p.y;
  }
  void Add(const Moments& other);
  // These need a positive mass.
  Point Mean() const { return (1 / mass) * sum; }
  Covariance Spread() const;

  double mass = 0;
  Point sum;
  Covariance squares;
};

// Particles binned on a coarse grid, about eight a cell when they cover the whole map.
class CellSummary {
 public:
  CellSummary(const Map& map, int particles);

  void Rebuild(const Particles& particles);

  int cell_count() const { return static_cast<int>(cells_.size()); }
  int cell_of(int particle) const { return cell_of_particle_[particle]; }
  // About how far a particle is from its neighbours, and so how much ground it stands for.
  double spacing_m(int particle) const { return cells_[cell_of(particle)].spacing_m; }
  // The same along one unit vector. A belief that lies on a ray or a ring is far denser across it.
  double SpacingAlong(int particle, Point axis) const;
  // The particles, cell by cell. Sampling them in this order spreads the sample evenly.
  void OrderByCell(std::vector<int>& order) const;

  Moments Total() const;
  // Hills of the smoothed density, likeliest first. Small ones are left out, and one that
  // spreads over much of the map is cut up.
  std::vector<BeliefMode> Modes() const;

 private:
  struct Cell {
    Moments moments;
    int count = 0;
    float spacing_m = 0;
  };

  template <typename Visit>
  void ForBlockAround(int cell, Visit visit) const;
  // Also says which hill each used cell is on.
  std::vector<Moments> Hills(std::vector<int>& hill_of_cell) const;
  // Appends the moments of some cells, in halves for as long as they are too broad to be a place.
  void AddPlaces(std::span<int> cells, std::vector<Moments>& places) const;
  bool IsBroad(std::span<const int> cells, const Moments& total) const;

  double broad_area_m2_;
  double cell_m_;
  int columns_;
  std::vector<Cell> cells_;
  std::vector<int> used_cells_;
  std::vector<int> cell_of_particle_;
};

}  // namespace aspire
