// The requests that set up a session or its belief.
#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "server/api/enums.h"
#include "server/api/readers.h"
#include "server/api/requests.h"

namespace aspire::server {
namespace {

// Nothing if the number is 0 and the table has no row for that.
template <typename Wire, typename Core, size_t kRows>
std::optional<Core> ReadEnum(const Fields& fields, const char* name, int number,
                             const std::pair<Wire, Core> (&table)[kRows]) {
  for (const auto& [wire, core] : table) {
    if (wire == number) return core;
  }
  if (number != 0) {
    fields.Refuse(name, Is(number),
                  "be a value of " + google::protobuf::GetEnumDescriptor<Wire>()->name());
  }
  return std::nullopt;
}

PoseVariance ReadVariance(const Fields& fields, const v1::PoseVariance& variance,
                          limits::Range range) {
  return {fields.Number("x_m2", variance.x_m2(), range),
          fields.Number("y_m2", variance.y_m2(), range),
          fields.Number("yaw_rad2", variance.yaw_rad2(), range)};
}

PriorComponent ReadComponent(const Fields& fields, const v1::PriorComponent& component) {
  fields.Require("mean", component.has_mean());
  return {fields.Number("weight", component.weight(), limits::kPriorWeight),
          ReadPose(fields.In("mean"), component.mean()),
          ReadVariance(fields.In("variance"), component.variance(), limits::kPriorVariance)};
}

std::vector<PriorComponent> ReadMixture(const Fields& fields,
                                        const List<v1::PriorComponent>& list) {
  auto prior = ReadList(fields, "prior", list, limits::kPriorComponents, ReadComponent);
  std::erase_if(prior, [](const PriorComponent& component) { return component.weight == 0; });
  if (prior.empty() && !list.empty()) {
    fields.Refuse("prior[0].weight", Is(list[0].weight()), "be above 0 in at least one component");
  }
  return prior;
}

TargetSpec ReadTarget(const Fields& fields, const v1::Target& target) {
  TargetSpec spec;
  spec.motion = ReadEnum(fields, "motion", target.motion(), kMotions).value_or(spec.motion);
  if (target.has_max_speed_mps()) {
    spec.max_speed_mps = fields.Number("max_speed_mps", target.max_speed_mps(), limits::kSpeed);
  }
  if (target.has_radius_m()) {
    spec.radius_m = fields.Number("radius_m", target.radius_m(), limits::kSizeM);
  }
  if (target.has_process_noise()) {
    spec.process_noise =
        ReadVariance(fields.In("process_noise"), target.process_noise(), limits::kProcessNoise);
  }
  spec.prior = ReadMixture(fields, target.prior());
  return spec;
}

void ReadPlanner(const Fields& fields, const v1::PlannerOptions& planner, SessionSetup& setup) {
  if (planner.has_time_budget_s()) {
    setup.time_budget_s =
        fields.Number("time_budget_s", planner.time_budget_s(), limits::kTimeBudgetS);
  }
  if (planner.has_max_iterations()) {
    setup.max_iterations = static_cast<int>(
        fields.Number("max_iterations", planner.max_iterations(), limits::kIterations));
  }
  PlannerOptions& options = setup.mission.planner;
  options.algorithm =
      ReadEnum(fields, "algorithm", planner.algorithm(), kAlgorithms).value_or(options.algorithm);
  options.estimator = ReadEnum(fields, "estimator", planner.estimator(), kEstimators);
  if (planner.has_particles()) {
    options.particles =
        static_cast<int>(fields.Number("particles", planner.particles(), limits::kParticles));
  }
  if (planner.has_search_horizon_s()) {
    options.search_horizon_s =
        fields.Number("search_horizon_s", planner.search_horizon_s(), limits::kHorizonS);
  }
  if (planner.has_tracking_horizon_s()) {
    options.tracking_horizon_s =
        fields.Number("tracking_horizon_s", planner.tracking_horizon_s(), limits::kHorizonS);
  }
  if (planner.has_standoff_m()) {
    options.standoff_m = fields.Number("standoff_m", planner.standoff_m(), limits::kDistanceM);
  }
  if (planner.has_safety_margin_m()) {
    options.safety_margin_m =
        fields.Number("safety_margin_m", planner.safety_margin_m(), limits::kSizeM);
  }
  for (const int number : planner.disabled_additions()) {
    if (const auto addition = ReadEnum(fields, "disabled_additions", number, kAdditions)) {
      options.additions.*(*addition) = false;
    } else {
      fields.Refuse("disabled_additions", Is(number), "name an addition");
    }
  }
}

Polygon ReadZone(const Fields& fields, const v1::Polygon& zone) {
  fields.Count("vertices", zone.vertices_size(), 3, limits::kZoneVertices);
  return ReadList(fields, "vertices", zone.vertices(), limits::kZoneVertices, ReadPoint);
}

std::vector<Polygon> ReadZones(const Fields& fields, const List<v1::Polygon>& list) {
  auto zones = ReadList(fields, "keep_out_zones", list, limits::kKeepOutZones, ReadZone);
  size_t vertices = 0;
  for (const Polygon& zone : zones) vertices += zone.size();
  if (vertices > limits::kZoneVertices) {
    fields.Refuse("keep_out_zones", absl::StrCat("has ", vertices, " vertices in all"),
                  absl::StrCat("have at most ", limits::kZoneVertices));
  }
  return zones;
}

OccupancyGrid ReadGrid(const Fields& fields, const v1::OccupancyGrid& map) {
  OccupancyGrid grid{
      .width = static_cast<int>(fields.Number("width", map.width(), limits::kMapSideCells)),
      .height = static_cast<int>(fields.Number("height", map.height(), limits::kMapSideCells)),
      .resolution_m = fields.Number("resolution_m", map.resolution_m(), limits::kResolutionM),
      .origin = ReadPose(fields.In("origin"), map.origin()),
      .cells = {map.cells().begin(), map.cells().end()}};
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
  return grid;
}

}  // namespace

absl::StatusOr<SessionSetup> ReadSessionSetup(const v1::CreateSessionRequest& request) {
  return Checked([&](const Fields& fields) {
    SessionSetup setup;
    if (!request.session_id().empty()) setup.id = fields.Id("session_id", request.session_id());
    setup.label = request.label();
    if (setup.label.size() > limits::kLabelBytes) {
      fields.Refuse("label", absl::StrCat("has ", setup.label.size(), " bytes"),
                    absl::StrCat("have at most ", limits::kLabelBytes));
    }
    setup.mission.target = ReadTarget(fields.In("target"), request.target());
    ReadPlanner(fields.In("planner"), request.planner(), setup);
    setup.mission.keep_out_zones = ReadZones(fields, request.keep_out_zones());
    if (request.has_late_frame_window_s()) {
      setup.mission.late_frame_window_s =
          fields.Number("late_frame_window_s", request.late_frame_window_s(), limits::kDelayS);
    }
    setup.mission.seed = request.seed();
    return setup;
  });
}

absl::StatusOr<OccupancyGrid> ReadMap(const v1::CreateSessionRequest& request) {
  return Checked([&](const Fields& fields) {
    fields.Require("map", request.has_map());
    return ReadGrid(fields.In("map"), request.map());
  });
}

absl::StatusOr<std::vector<PriorComponent>> ReadPrior(const v1::ResetBeliefRequest& request) {
  return Checked([&](const Fields& fields) { return ReadMixture(fields, request.prior()); });
}

absl::StatusOr<Hint> ReadHint(const v1::GiveHintRequest& request) {
  return Checked([&](const Fields& fields) {
    fields.Require("position", request.has_position());
    Hint hint{ReadPoint(fields.In("position"), request.position())};
    if (request.has_stddev_m()) {
      hint.stddev_m = fields.Number("stddev_m", request.stddev_m(), limits::kHintStddevM);
    }
    if (request.has_confidence()) {
      hint.confidence = fields.Number("confidence", request.confidence(), limits::kHintConfidence);
    }
    return hint;
  });
}

}  // namespace aspire::server
