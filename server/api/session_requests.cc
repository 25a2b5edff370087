// The requests that set up a session or its belief.
#include "absl/strings/str_cat.h"
#include "server/api/enums.h"
#include "server/api/readers.h"
#include "server/api/requests.h"

namespace aspire::server {
namespace {

PoseVariance ReadVariance(const v1::PoseVariance& variance) {
  return {variance.x_m2(), variance.y_m2(), variance.yaw_rad2()};
}

std::vector<PriorComponent> ReadMixture(
    const Fields& fields, const google::protobuf::RepeatedPtrField<v1::PriorComponent>& list) {
  fields.Count("prior", list.size(), 0, limits::kPriorComponents);
  for (int i = 0; i < list.size(); ++i) fields.In("prior", i).Require("mean", list[i].has_mean());
  return ReadEach(list, [](const v1::PriorComponent& given) {
    return PriorComponent{given.weight(), ReadPose(given.mean()), ReadVariance(given.variance())};
  });
}

TargetSpec ReadTarget(const Fields& fields, const v1::Target& target) {
  TargetSpec spec;
  spec.motion = ReadEnum(fields, "motion", target.motion(), kMotions).value_or(spec.motion);
  if (target.has_max_speed_mps()) spec.max_speed_mps = target.max_speed_mps();
  if (target.has_radius_m()) spec.radius_m = target.radius_m();
  if (target.has_process_noise()) spec.process_noise = ReadVariance(target.process_noise());
  spec.prior = ReadMixture(fields, target.prior());
  spec.tag_ids.assign(target.tag_ids().begin(), target.tag_ids().end());
  spec.shows_in_scans = target.shows_in_scans();
  return spec;
}

void ReadPlanner(const Fields& fields, const v1::PlannerOptions& planner, Source source,
                 SessionSetup& setup) {
  const bool stored = source == Source::kStore;
  if (planner.has_time_budget_s()) {
    setup.time_budget_s = fields.Number("time_budget_s", planner.time_budget_s(),
                                        stored ? limits::kStoredTimeBudgetS : limits::kTimeBudgetS);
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
    options.particles = static_cast<int>(fields.Number(
        "particles", planner.particles(), stored ? limits::kStoredParticles : limits::kParticles));
  }
  if (planner.has_search_horizon_s()) options.search_horizon_s = planner.search_horizon_s();
  if (planner.has_tracking_horizon_s()) options.tracking_horizon_s = planner.tracking_horizon_s();
  if (planner.has_standoff_m()) options.standoff_m = planner.standoff_m();
  if (planner.has_safety_margin_m()) options.safety_margin_m = planner.safety_margin_m();
  for (const int number : planner.disabled_additions()) {
    if (const auto addition = ReadEnum(fields, "disabled_additions", number, kAdditions)) {
      options.additions.*(*addition) = false;
    } else {
      fields.Refuse("disabled_additions", Is(number), "name an addition");
    }
  }
}

FollowOptions ReadFollow(const Fields& fields, const v1::FollowOptions& given) {
  FollowOptions follow;
  follow.place = ReadEnum(fields, "place", given.place(), kFollowPlaces).value_or(follow.place);
  if (given.has_distance_m()) follow.distance_m = given.distance_m();
  follow.after_loss =
      ReadEnum(fields, "after_loss", given.after_loss(), kAfterLosses).value_or(follow.after_loss);
  follow.search_area = ReadPolygon(given.search_area());
  if (given.has_search_time_s()) follow.search_time_s = given.search_time_s();
  if (given.has_personal_space_m()) follow.personal_space_m = given.personal_space_m();
  return follow;
}

}  // namespace

absl::StatusOr<SessionSetup> ReadSessionSetup(const v1::CreateSessionRequest& request,
                                              Source source) {
  return Checked([&](const Fields& fields) {
    SessionSetup setup;
    if (!request.session_id().empty()) setup.id = fields.Id("session_id", request.session_id());
    setup.label = request.label();
    if (source == Source::kCaller && setup.label.size() > limits::kLabelBytes) {
      fields.Refuse("label", absl::StrCat("has ", setup.label.size(), " bytes"),
                    absl::StrCat("have at most ", limits::kLabelBytes));
    }
    setup.mission.target = ReadTarget(fields.In("target"), request.target());
    ReadPlanner(fields.In("planner"), request.planner(), source, setup);
    setup.mission.keep_out_zones = ReadEach(request.keep_out_zones(), ReadPolygon);
    setup.mission.keep_out_mask = ReadGrid(fields.In("keep_out_mask"), request.keep_out_mask());
    setup.mission.low_obstacles = ReadGrid(fields.In("low_obstacles"), request.low_obstacles());
    setup.mission.unknown_space =
        ReadEnum(fields, "unknown_space", request.unknown_space(), kUnknownSpaces)
            .value_or(UnknownSpace::kBlocked);
    if (request.has_obstacle_memory_s())
      setup.mission.obstacle_memory_s = request.obstacle_memory_s();
    if (request.has_late_frame_window_s())
      setup.mission.late_frame_window_s = request.late_frame_window_s();
    setup.mission.seed = request.seed();
    setup.mission.follow = ReadFollow(fields.In("follow"), request.follow());
    // The count has passed the limit that applies to it, which may be wider than the core's.
    const int particles =
        std::exchange(setup.mission.planner.particles, PlannerOptions().particles);
    Validate(fields, setup.mission);
    setup.mission.planner.particles = particles;
    return setup;
  });
}

absl::StatusOr<std::vector<PriorComponent>> ReadPrior(const v1::ResetBeliefRequest& request) {
  return Checked([&](const Fields& fields) {
    std::vector<PriorComponent> prior = ReadMixture(fields, request.prior());
    Validate(fields, prior);
    return prior;
  });
}

absl::StatusOr<Hint> ReadHint(const v1::GiveHintRequest& request) {
  return Checked([&](const Fields& fields) {
    fields.Require("position", request.has_position());
    Hint hint{ReadPoint(request.position())};
    if (request.has_stddev_m()) hint.stddev_m = request.stddev_m();
    if (request.has_confidence()) hint.confidence = request.confidence();
    Validate(fields, hint);
    return hint;
  });
}

absl::StatusOr<TargetChoice> ReadTargetChoice(const v1::SelectTargetRequest& request) {
  return Checked([&](const Fields& fields) {
    if (request.has_in_front_of_robot_id()) {
      fields.Id("in_front_of_robot_id", request.in_front_of_robot_id());
    }
    TargetChoice choice{request.track_id(), request.in_front_of_robot_id()};
    Validate(fields, choice);
    return choice;
  });
}

absl::StatusOr<FollowOptions> ReadFollowOptions(const v1::FollowOptions& given) {
  return Checked([&](const Fields& fields) {
    FollowOptions follow = ReadFollow(fields.In("follow"), given);
    Validate(fields.In("follow"), follow);
    return follow;
  });
}

}  // namespace aspire::server
