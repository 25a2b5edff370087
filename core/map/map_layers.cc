#include "core/map/map_layers.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include "core/map/extent.h"
#include "core/map/rasterise.h"

namespace aspire {
namespace {

// A cell's marks are its Occupancy and these.
constexpr uint8_t kOccupancyBits = 3;
constexpr uint8_t kLowMark = 4;
constexpr uint8_t kKeepOutMark = 8;
constexpr int kKindsOfMarks = 16;

// A laser resolves nothing finer, and a coarser lattice would close doors.
constexpr double kFinestFindingM = 0.05;
constexpr double kCoarsestFindingM = 0.1;
constexpr double kMostSamplesASide = 8;

// How many findings a cell reads along each side. One that is larger than they are reads several,
// so that a thin wall does not slip between two centres.
int SamplesASide(const MapLayout& layout, const Findings& findings) {
  return static_cast<int>(std::clamp(std::ceil(layout.resolution_m / findings.cell_m() - 1e-3), 1.0,
                                     kMostSamplesASide));
}

void ListDifferences(std::span<const uint8_t> a, std::span<const uint8_t> b,
                     std::vector<uint32_t>& cells) {
  constexpr size_t kStretch = 256;
  for (size_t first = 0; first < a.size(); first += kStretch) {
    const size_t end = std::min(first + kStretch, a.size());
    if (std::memcmp(&a[first], &b[first], end - first) == 0) continue;
    for (size_t i = first; i < end; ++i) {
      if (a[i] != b[i]) cells.push_back(static_cast<uint32_t>(i));
    }
  }
}

}  // namespace

MapLayers::MapLayers(const std::shared_ptr<const Map>& base, MapSources sources)
    : sources_(std::make_shared<const MapSources>(std::move(sources))),
      findings_(std::clamp(base->resolution_m(), kFinestFindingM, kCoarsestFindingM)) {
  const MapSources& given = *sources_;
  SetLayout(given.unknown_is_open ? ChooseLayout(nullptr) : base->layout());
  if (!given.unknown_is_open) layers_.fill(base);
  if (given.unknown_is_open || !given.zones.empty() || !given.low_obstacles->empty() ||
      !given.keep_out_mask->empty()) {
    BuildLayers();
    marks_.reset();
  }
  KeepRoomForTarget();
}

MapLayers MapLayers::Next(std::shared_ptr<const MapSources> sources,
                          const MapPatch& changes) const {
  MapLayers next = *this;
  ++next.version_;
  if (sources) next.sources_ = std::move(sources);
  if (findings_.empty() && !changes.cells.empty()) next.findings_ = Findings(changes.cell_m);
  next.findings_.Apply(changes.cells);
  next.SetLayout(next.ChooseLayout(&layout_));
  if (next.layout_ == layout_) {
    std::vector<uint32_t> cells;
    if (!marks_) next.marks_ = std::make_shared<const Marks>(DrawSources());
    if (next.sources_ != sources_) {
      auto marks = std::make_shared<const Marks>(next.DrawSources());
      ListDifferences(*next.marks_, *marks, cells);
      next.marks_ = std::move(marks);
    }
    next.ListCellsUnder(changes, cells);
    next.MendLayers(std::move(cells));
  } else {
    next.layers_ = {};
    next.BuildLayers();
  }
  next.KeepRoomForTarget();
  return next;
}

MapLayers MapLayers::Rebuilt(uint64_t version, const MapLayout& layout,
                             const MapPatch& findings) const {
  MapLayers rebuilt = *this;
  rebuilt.version_ = version;
  rebuilt.findings_ = Findings(findings.cell_m);
  rebuilt.findings_.Apply(findings.cells);
  rebuilt.SetLayout(layout);
  rebuilt.layers_ = {};
  rebuilt.BuildLayers();
  rebuilt.KeepRoomForTarget();
  return rebuilt;
}

size_t MapLayers::bytes() const {
  size_t bytes = findings_.bytes() + (marks_ ? marks_->size() : 0) + sources_->grid->bytes() +
                 sources_->low_obstacles->bytes() + sources_->keep_out_mask->bytes();
  for (auto layer = layers_.begin(); layer != layers_.end(); ++layer) {
    if (std::find(layers_.begin(), layer, *layer) == layer) bytes += (*layer)->bytes();
  }
  return bytes + (anywhere_ ? anywhere_->bytes() : 0);
}

MapLayout MapLayers::ChooseLayout(const MapLayout* previous) const {
  std::vector<Point> places;
  for (const CellBox& box : findings_.OpenBoxes()) {
    for (const int row : {box.bottom, box.top - 1}) {
      for (const int column : {box.left, box.right - 1})
        places.push_back(findings_.CentreOf(column, row));
    }
  }
  places.insert(places.end(), sources_->places.begin(), sources_->places.end());
  return aspire::ChooseLayout(*sources_->grid, places, sources_->unknown_is_open, previous);
}

void MapLayers::SetLayout(const MapLayout& layout) {
  layout_ = layout;
  world_from_grid_ = RigidTransform(layout.world_from_grid);
  grid_from_world_ = RigidTransform(Inverse(layout.world_from_grid));
}

MapLayers::Marks MapLayers::DrawSources() const {
  Marks marks = SampleGrid(*sources_->grid, layout_);
  MarkOccupied(*sources_->low_obstacles, layout_, kLowMark, marks);
  MarkOccupied(*sources_->keep_out_mask, layout_, kKeepOutMark, marks);
  const Pose grid_from_world = Inverse(layout_.world_from_grid);
  for (Polygon zone : sources_->zones) {
    for (Point& vertex : zone) vertex = grid_from_world * vertex;
    MarkZone(zone, layout_, kKeepOutMark, marks);
  }
  return marks;
}

Finding MapLayers::FindingAt(int column, int row) const {
  const auto at = [&](double x, double y) {
    return findings_.At(world_from_grid_(layout_.resolution_m * Point{column + x, row + y}));
  };
  const int samples = SamplesASide(layout_, findings_);
  for (int i = 0; samples > 1 && i < samples * samples; ++i) {
    const int x = i % samples;
    const int y = i / samples;
    if (at((x + 0.5) / samples, (y + 0.5) / samples) == Finding::kObstacle)
      return Finding::kObstacle;
  }
  return at(0.5, 0.5);
}

uint8_t MapLayers::FreeLayers(uint8_t marks, Finding finding) const {
  const auto occupancy = static_cast<Occupancy>(marks & kOccupancyBits);
  const bool in_grid = occupancy == Occupancy::kFree;
  const bool is_low = (marks & kLowMark) != 0;
  const int without_findings = (in_grid ? 1 << kGrid : 0) | (in_grid && !is_low ? 1 << kAisles : 0);
  if (finding == Finding::kObstacle) return without_findings;
  const bool is_floor = in_grid || finding == Finding::kFloor;
  const bool is_clear = is_floor || finding == Finding::kWalkable;
  const bool is_unexplored = sources_->unknown_is_open && occupancy == Occupancy::kUnknown;
  const bool is_kept_out = (marks & kKeepOutMark) != 0;
  return without_findings | (is_clear ? 1 << kSight : 0) |
         (is_floor && !is_low && !is_kept_out ? 1 << kDrivable : 0) |
         ((is_clear || is_unexplored) && !is_low ? 1 << kWalkable : 0);
}

void MapLayers::ListCellsUnder(const MapPatch& patch, std::vector<uint32_t>& cells) const {
  const double cells_per_metre = 1 / layout_.resolution_m;
  const Point axis = grid_from_world_.Turn({1, 0});
  // From a finding's centre to the furthest centre of a cell that reads it.
  const double reach =
      0.501 * findings_.cell_m() * cells_per_metre * (std::abs(axis.x) + std::abs(axis.y)) +
      (SamplesASide(layout_, findings_) > 1 ? 0.5 : 0);
  const auto bound = [](double centre, int most) {
    return static_cast<int>(std::clamp<double>(std::ceil(centre - 0.5), 0, most));
  };
  for (const PatchCell& cell : patch.cells) {
    const Point at = cells_per_metre * grid_from_world_(findings_.CentreOf(cell.column, cell.row));
    const CellBox box{bound(at.x - reach, layout_.width), bound(at.y - reach, layout_.height),
                      bound(at.x + reach, layout_.width), bound(at.y + reach, layout_.height)};
    for (int row = box.bottom; row < box.top; ++row) {
      for (int column = box.left; column < box.right; ++column)
        cells.push_back(static_cast<uint32_t>(row) * layout_.width + column);
    }
  }
}

void MapLayers::BuildLayers() {
  marks_ = std::make_shared<const Marks>(DrawSources());
  std::array<uint8_t, kKindsOfMarks> without_finding{};
  for (int marks = 0; marks < kKindsOfMarks; ++marks)
    without_finding[marks] = FreeLayers(marks, Finding::kNone);
  std::vector<uint8_t> free(marks_->size());
  std::ranges::transform(*marks_, free.begin(),
                         [&](uint8_t marks) { return without_finding[marks]; });
  std::vector<uint32_t> cells;
  ListCellsUnder(findings_.ToPatch(), cells);
  for (const uint32_t cell : cells)
    free[cell] = FreeLayers((*marks_)[cell], FindingAt(cell % layout_.width, cell / layout_.width));

  for (int layer = layers_[kGrid] ? kSight : kGrid; layer < kLayers; ++layer) {
    int twin = 0;
    const auto differs = [&](uint8_t bits) { return ((bits >> layer ^ bits >> twin) & 1) != 0; };
    while (twin < layer && std::ranges::any_of(free, differs)) ++twin;
    if (twin < layer) {
      layers_[layer] = layers_[twin];
      continue;
    }
    std::vector<uint16_t> own(free.size());
    std::ranges::transform(free, own.begin(), [&](uint8_t bits) { return bits >> layer & 1; });
    layers_[layer] = Map::FromCells(layout_, std::move(own));
  }
}

void MapLayers::MendLayers(std::vector<uint32_t> cells) {
  std::ranges::sort(cells);
  cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
  std::array<std::vector<uint32_t>, kLayers> flipped;
  for (const uint32_t cell : cells) {
    const int column = static_cast<int>(cell % layout_.width);
    const int row = static_cast<int>(cell / layout_.width);
    const uint8_t free = FreeLayers((*marks_)[cell], FindingAt(column, row));
    for (int layer = 0; layer < kLayers; ++layer) {
      if ((layers_[layer]->CodesInRow(row)[column] != 0) != ((free >> layer & 1) != 0))
        flipped[layer].push_back(cell);
    }
  }
  const auto before = layers_;
  for (int layer = 0; layer < kLayers; ++layer) {
    if (flipped[layer].empty()) continue;
    int twin = 0;
    while (before[twin] != before[layer] || flipped[twin] != flipped[layer]) ++twin;
    layers_[layer] = twin < layer ? layers_[twin] : before[layer]->WithFlipped(flipped[layer]);
  }
}

void MapLayers::KeepRoomForTarget() {
  if (layers_[kWalkable]->free_area_m2() > 0) {
    anywhere_.reset();
  } else if (!anywhere_ || anywhere_->layout() != layout_) {
    anywhere_ = Map::FromCells(layout_, std::vector<uint16_t>(layout_.cells(), 1));
  }
}

}  // namespace aspire
