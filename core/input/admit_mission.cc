// The inputs that set up a mission or its belief.
#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "core/input/admit.h"

namespace aspire {
namespace {

void AdmitVariance(const Fields& fields, PoseVariance& variance, limits::Range range) {
  fields.Admit("x_m2", variance.x_m2, range);
  fields.Admit("y_m2", variance.y_m2, range);
  fields.Admit("yaw_rad2", variance.yaw_rad2, range);
}

void AdmitComponent(const Fields& fields, PriorComponent& component) {
  fields.Admit("weight", component.weight, limits::kPriorWeight);
  Admit(fields.In("mean"), component.mean);
  AdmitVariance(fields.In("variance"), component.variance, limits::kPriorVariance);
}

void AdmitTarget(const Fields& fields, TargetSpec& target) {
  fields.Admit("max_speed_mps", target.max_speed_mps, limits::kSpeed);
  fields.Admit("radius_m", target.radius_m, limits::kSizeM);
  if (target.process_noise)
    AdmitVariance(fields.In("process_noise"), *target.process_noise, limits::kProcessNoise);
  Admit(fields, target.prior);
}

void AdmitPlanner(const Fields& fields, PlannerOptions& planner) {
  fields.Number("particles", planner.particles, limits::kParticles);
  fields.Admit("search_horizon_s", planner.search_horizon_s, limits::kHorizonS);
  fields.Admit("tracking_horizon_s", planner.tracking_horizon_s, limits::kHorizonS);
  fields.Admit("standoff_m", planner.standoff_m, limits::kDistanceM);
  fields.Admit("safety_margin_m", planner.safety_margin_m, limits::kSizeM);
}

void AdmitZone(const Fields& fields, Polygon& zone) {
  fields.Count("vertices", static_cast<int>(zone.size()), 3, limits::kZoneVertices);
  AdmitEach(fields, "vertices", zone, limits::kZoneVertices, Admit);
}

void AdmitZones(const Fields& fields, std::vector<Polygon>& zones) {
  AdmitEach(fields, "keep_out_zones", zones, limits::kKeepOutZones, AdmitZone);
  size_t vertices = 0;
  for (const Polygon& zone : zones) vertices += zone.size();
  if (vertices > limits::kZoneVertices) {
    fields.Refuse("keep_out_zones", absl::StrCat("has ", vertices, " vertices in all"),
                  absl::StrCat("have at most ", limits::kZoneVertices));
  }
}

}  // namespace

void Admit(const Fields& fields, Point& point) {
  fields.Admit("x_m", point.x, limits::kCoordinateM);
  fields.Admit("y_m", point.y, limits::kCoordinateM);
}

void Admit(const Fields& fields, Pose& pose) {
  fields.Admit("x_m", pose.x, limits::kCoordinateM);
  fields.Admit("y_m", pose.y, limits::kCoordinateM);
  pose.yaw = fields.Angle("yaw_rad", pose.yaw);
}

void Admit(const Fields& fields, OccupancyGrid& grid) {
  fields.Number("width", grid.width, limits::kMapSideCells);
  fields.Number("height", grid.height, limits::kMapSideCells);
  fields.Admit("resolution_m", grid.resolution_m, limits::kResolutionM);
  Admit(fields.In("origin"), grid.origin);
  const int64_t count = std::ssize(grid.cells);
  if (count != int64_t{grid.width} * grid.height) {
    fields.Refuse("cells", absl::StrCat("has ", count, " cells"),
                  absl::StrFormat("have width x height = %d x %d", grid.width, grid.height));
  } else if (count > limits::kMapCells) {
    fields.Refuse("cells", absl::StrCat("has ", count, " cells"),
                  absl::StrCat("have at most ", limits::kMapCells));
  }
  const auto odd = std::ranges::find_if(grid.cells, [](int8_t cell) {
    return cell < OccupancyGrid::kUnknown || cell > OccupancyGrid::kOccupied;
  });
  if (odd != grid.cells.end()) {
    fields.Refuse(absl::StrCat("cells[", odd - grid.cells.begin(), "]"), Is(*odd),
                  "be from -1 to 100, as in nav_msgs/OccupancyGrid");
  }
}

void Admit(const Fields& fields, MissionOptions& options) {
  AdmitTarget(fields.In("target"), options.target);
  AdmitPlanner(fields.In("planner"), options.planner);
  AdmitZones(fields, options.keep_out_zones);
  fields.Admit("late_frame_window_s", options.late_frame_window_s, limits::kDelayS);
}

void Admit(const Fields& fields, std::vector<PriorComponent>& prior) {
  if (prior.empty()) return;
  const double first_weight = prior[0].weight;
  AdmitEach(fields, "prior", prior, limits::kPriorComponents, AdmitComponent);
  std::erase_if(prior, [](const PriorComponent& component) { return component.weight == 0; });
  if (prior.empty())
    fields.Refuse("prior[0].weight", Is(first_weight), "be above 0 in at least one component");
}

void Admit(const Fields& fields, Hint& hint) {
  Admit(fields.In("position"), hint.position);
  fields.Admit("stddev_m", hint.stddev_m, limits::kHintStddevM);
  fields.Admit("confidence", hint.confidence, limits::kHintConfidence);
}

}  // namespace aspire
