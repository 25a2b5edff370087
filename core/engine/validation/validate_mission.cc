// The inputs that set up a mission or its belief.
#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "core/engine/validation/validate.h"

namespace aspire {
namespace {

void ValidateVariance(const Fields& fields, PoseVariance& variance, limits::Range range) {
  fields.Validate("x_m2", variance.x_m2, range);
  fields.Validate("y_m2", variance.y_m2, range);
  fields.Validate("yaw_rad2", variance.yaw_rad2, range);
}

void ValidateComponent(const Fields& fields, PriorComponent& component) {
  fields.Validate("weight", component.weight, limits::kPriorWeight);
  Validate(fields.In("mean"), component.mean);
  ValidateVariance(fields.In("variance"), component.variance, limits::kPriorVariance);
}

void ValidateTarget(const Fields& fields, TargetSpec& target) {
  fields.Validate("max_speed_mps", target.max_speed_mps, limits::kSpeed);
  fields.Validate("radius_m", target.radius_m, limits::kSizeM);
  if (target.process_noise)
    ValidateVariance(fields.In("process_noise"), *target.process_noise, limits::kProcessNoise);
  Validate(fields, target.prior);
  fields.Count("tag_ids", static_cast<int>(target.tag_ids.size()), 0, limits::kTagIds);
}

void ValidatePlanner(const Fields& fields, PlannerOptions& planner) {
  fields.Number("particles", planner.particles, limits::kParticles);
  fields.Validate("search_horizon_s", planner.search_horizon_s, limits::kHorizonS);
  fields.Validate("tracking_horizon_s", planner.tracking_horizon_s, limits::kHorizonS);
  fields.Validate("standoff_m", planner.standoff_m, limits::kDistanceM);
  fields.Validate("safety_margin_m", planner.safety_margin_m, limits::kSizeM);
}

void ValidateZone(const Fields& fields, Polygon& zone) {
  fields.Count("vertices", static_cast<int>(zone.size()), 3, limits::kZoneVertices);
  ValidateEach(fields, "vertices", zone, limits::kZoneVertices, Validate);
}

void ValidateSearchArea(const Fields& fields, Polygon& area) {
  if (!fields.Count("vertices", static_cast<int>(area.size()), 3, limits::kSearchAreaVertices))
    return;
  ValidateEach(fields, "vertices", area, limits::kSearchAreaVertices, Validate);
}

void ValidateZones(const Fields& fields, const char* name, std::vector<Polygon>& zones) {
  ValidateEach(fields, name, zones, limits::kKeepOutZones, ValidateZone);
  size_t vertices = 0;
  for (const Polygon& zone : zones) vertices += zone.size();
  if (vertices > limits::kZoneVertices) {
    fields.Refuse(name, absl::StrCat("has ", vertices, " vertices in all"),
                  absl::StrCat("have at most ", limits::kZoneVertices));
  }
}

// A grid that may be left out, by giving it neither cells nor a size.
void ValidateLayer(const Fields& fields, OccupancyGrid& grid) {
  if (grid.cells.empty() && grid.width == 0 && grid.height == 0) {
    grid = {};
  } else {
    Validate(fields, grid);
  }
}

}  // namespace

void Validate(const Fields& fields, Point& point) {
  fields.Validate("x_m", point.x, limits::kCoordinateM);
  fields.Validate("y_m", point.y, limits::kCoordinateM);
}

void Validate(const Fields& fields, Pose& pose) {
  fields.Validate("x_m", pose.x, limits::kCoordinateM);
  fields.Validate("y_m", pose.y, limits::kCoordinateM);
  pose.yaw = fields.Angle("yaw_rad", pose.yaw);
}

void Validate(const Fields& fields, OccupancyGrid& grid) {
  fields.Number("width", grid.width, limits::kMapSideCells);
  fields.Number("height", grid.height, limits::kMapSideCells);
  fields.Validate("resolution_m", grid.resolution_m, limits::kResolutionM);
  Validate(fields.In("origin"), grid.origin);
  fields.Number("occupied_threshold", grid.occupied_threshold, limits::kOccupiedThreshold);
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

void ValidateMap(const Fields& fields, OccupancyGrid& map, UnknownSpace unknown_space) {
  if (unknown_space == UnknownSpace::kOpen) {
    ValidateLayer(fields.In("map"), map);
  } else {
    Validate(fields.In("map"), map);
  }
}

void Validate(const Fields& fields, MapUpdate& update) {
  if (!update.map && !update.keep_out && !update.low_obstacles)
    fields.Refuse("map", "is unset", "be set, unless keep_out or low_obstacles is");
  if (update.map) Validate(fields.In("map"), *update.map);
  if (update.keep_out) {
    const Fields in = fields.In("keep_out");
    ValidateZones(in, "zones", update.keep_out->zones);
    ValidateLayer(in.In("mask"), update.keep_out->mask);
  }
  if (update.low_obstacles) ValidateLayer(fields.In("low_obstacles"), *update.low_obstacles);
}

void Validate(const Fields& fields, const MapPatch& patch) {
  fields.Number("cell_m", patch.cell_m, limits::kFindingCellM);
  const auto odd = std::ranges::find_if(
      patch.cells, [](const PatchCell& cell) { return cell.finding > Finding::kWalkable; });
  if (odd != patch.cells.end()) {
    fields.Refuse(absl::StrCat("cells[", odd - patch.cells.begin(), "]"),
                  Is(static_cast<int>(odd->finding)), "be a known kind of finding");
  }
}

void Validate(const Fields& fields, MissionOptions& options) {
  ValidateTarget(fields.In("target"), options.target);
  ValidatePlanner(fields.In("planner"), options.planner);
  ValidateZones(fields, "keep_out_zones", options.keep_out_zones);
  if (options.unknown_space != UnknownSpace::kBlocked &&
      options.unknown_space != UnknownSpace::kOpen) {
    fields.Refuse("unknown_space", Is(static_cast<int>(options.unknown_space)),
                  "be blocked or open");
  }
  ValidateLayer(fields.In("low_obstacles"), options.low_obstacles);
  ValidateLayer(fields.In("keep_out_mask"), options.keep_out_mask);
  fields.Validate("obstacle_memory_s", options.obstacle_memory_s, limits::kObstacleMemoryS);
  fields.Validate("late_frame_window_s", options.late_frame_window_s, limits::kDelayS);
  Validate(fields.In("follow"), options.follow);
}

void Validate(const Fields& fields, FollowOptions& follow) {
  fields.Number("place", static_cast<int>(follow.place),
                {0, static_cast<int>(FollowPlace::kRight)});
  fields.Validate("distance_m", follow.distance_m, limits::kFollowDistanceM);
  if (follow.after_loss != AfterLoss::kSearch && follow.after_loss != AfterLoss::kHold) {
    fields.Refuse("after_loss", Is(static_cast<int>(follow.after_loss)), "be to search or to hold");
  }
  if (!follow.search_area.empty()) ValidateSearchArea(fields.In("search_area"), follow.search_area);
  fields.Validate("search_time_s", follow.search_time_s, limits::kSearchTimeS);
  fields.Validate("personal_space_m", follow.personal_space_m, limits::kPersonalSpaceM);
}

void Validate(const Fields& fields, const TargetChoice& choice) {
  if (choice.in_front_of_robot_id.empty()) {
    if (choice.track_id == 0)
      fields.Refuse("track_id", "is 0", "be at least 1, unless in_front_of_robot_id is set");
    return;
  }
  fields.Id("in_front_of_robot_id", choice.in_front_of_robot_id);
  if (choice.track_id != 0)
    fields.Refuse("track_id", Is(choice.track_id), "be unset when in_front_of_robot_id is set");
}

void Validate(const Fields& fields, std::vector<PriorComponent>& prior) {
  if (prior.empty()) return;
  const double first_weight = prior[0].weight;
  ValidateEach(fields, "prior", prior, limits::kPriorComponents, ValidateComponent);
  std::erase_if(prior, [](const PriorComponent& component) { return component.weight == 0; });
  if (prior.empty())
    fields.Refuse("prior[0].weight", Is(first_weight), "be above 0 in at least one component");
}

void Validate(const Fields& fields, Hint& hint) {
  Validate(fields.In("position"), hint.position);
  fields.Validate("stddev_m", hint.stddev_m, limits::kHintStddevM);
  fields.Validate("confidence", hint.confidence, limits::kHintConfidence);
}

}  // namespace aspire
