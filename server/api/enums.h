// Each enumeration's values in the API and in the core.
#pragma once

#include <optional>
#include <utility>

#include "aspire/v1/planner.pb.h"
#include "core/engine/mission_types.h"
#include "core/estimation/estimate.h"
#include "core/planning/decision.h"
#include "core/planning/follow_options.h"
#include "core/planning/options.h"
#include "core/sensing/sensor.h"
#include "core/target/target_spec.h"

namespace aspire::server {

inline constexpr std::pair<v1::TargetMotion, TargetMotion> kMotions[] = {
    {v1::TARGET_MOTION_UNSPECIFIED, TargetMotion::kUnknownIntent},
    {v1::TARGET_MOTION_KNOWN_CONTROL, TargetMotion::kKnownControl},
    {v1::TARGET_MOTION_RANDOM_WALK, TargetMotion::kRandomWalk},
};

inline constexpr std::pair<v1::Algorithm, Algorithm> kAlgorithms[] = {
    {v1::ALGORITHM_ASPIRE, Algorithm::kAspire},
    {v1::ALGORITHM_ASPIRE_PAPER, Algorithm::kAspirePaper},
    {v1::ALGORITHM_NEXT_BEST_VIEW, Algorithm::kNextBestView},
    {v1::ALGORITHM_IIG_TREE, Algorithm::kIigTree},
};

inline constexpr std::pair<v1::Estimator, EstimatorKind> kEstimators[] = {
    {v1::ESTIMATOR_SIGMA_POINTS, EstimatorKind::kSigmaPoints},
    {v1::ESTIMATOR_SIMPLIFIED_SIGMA_POINTS, EstimatorKind::kSimplifiedSigmaPoints},
    {v1::ESTIMATOR_TAYLOR_0, EstimatorKind::kTaylor0},
    {v1::ESTIMATOR_TAYLOR_2, EstimatorKind::kTaylor2},
    {v1::ESTIMATOR_MONTE_CARLO, EstimatorKind::kMonteCarlo},
    {v1::ESTIMATOR_LATTICE, EstimatorKind::kLattice},
};

inline constexpr std::pair<v1::Addition, bool Additions::*> kAdditions[] = {
    {v1::ADDITION_ROUTES, &Additions::routes},
    {v1::ADDITION_COMMITMENT, &Additions::commitment},
    {v1::ADDITION_TRACKING_MARGIN, &Additions::tracking_margin},
    {v1::ADDITION_SENSOR_MODEL, &Additions::sensor_model},
    {v1::ADDITION_LEARNED_NOISE, &Additions::learned_noise},
    {v1::ADDITION_ERRANDS, &Additions::errands},
    {v1::ADDITION_COORDINATION, &Additions::coordination},
    {v1::ADDITION_INFORMATION, &Additions::information},
};

inline constexpr std::pair<v1::SensorKind, SensorKind> kSensorKinds[] = {
    {v1::SENSOR_KIND_RANGE_BEARING, SensorKind::kRangeBearing},
    {v1::SENSOR_KIND_BEARING_ONLY, SensorKind::kBearingOnly},
    {v1::SENSOR_KIND_RANGE_ONLY, SensorKind::kRangeOnly},
};

inline constexpr std::pair<v1::FollowPlace, FollowPlace> kFollowPlaces[] = {
    {v1::FOLLOW_PLACE_UNSPECIFIED, FollowPlace::kAnywhere},
    {v1::FOLLOW_PLACE_BEHIND, FollowPlace::kBehind},
    {v1::FOLLOW_PLACE_LEFT, FollowPlace::kLeft},
    {v1::FOLLOW_PLACE_RIGHT, FollowPlace::kRight},
};

inline constexpr std::pair<v1::AfterLoss, AfterLoss> kAfterLosses[] = {
    {v1::AFTER_LOSS_SEARCH, AfterLoss::kSearch},
    {v1::AFTER_LOSS_HOLD, AfterLoss::kHold},
};

inline constexpr std::pair<v1::UnknownSpace, UnknownSpace> kUnknownSpaces[] = {
    {v1::UNKNOWN_SPACE_UNSPECIFIED, UnknownSpace::kBlocked},
    {v1::UNKNOWN_SPACE_OPEN, UnknownSpace::kOpen},
};

inline constexpr std::pair<v1::Mode, Mode> kModes[] = {
    {v1::MODE_SEARCHING, Mode::kSearching},
    {v1::MODE_TRACKING, Mode::kTracking},
    {v1::MODE_LOST, Mode::kLost},
};

inline constexpr std::pair<v1::StopReason, StopReason> kStopReasons[] = {
    {v1::STOP_REASON_UNSPECIFIED, StopReason::kNone},
    {v1::STOP_REASON_OBSERVE_ONLY, StopReason::kObserveOnly},
    {v1::STOP_REASON_PAUSED, StopReason::kPaused},
    {v1::STOP_REASON_OBSTACLE, StopReason::kObstacle},
    {v1::STOP_REASON_TEAMMATE, StopReason::kTeammate},
    {v1::STOP_REASON_TARGET_TOO_CLOSE, StopReason::kTargetTooClose},
    {v1::STOP_REASON_OUTSIDE_FREE_SPACE, StopReason::kOutsideFreeSpace},
    {v1::STOP_REASON_MEASUREMENTS_UNUSED, StopReason::kMeasurementsUnused},
    {v1::STOP_REASON_TARGET_LOST, StopReason::kTargetLost},
    {v1::STOP_REASON_NO_ROUTE, StopReason::kNoRoute},
    {v1::STOP_REASON_BYSTANDER_TOO_CLOSE, StopReason::kBystanderTooClose},
};

inline constexpr std::pair<v1::FrameUse, FrameUse> kFrameUses[] = {
    {v1::FRAME_USE_UNSPECIFIED, FrameUse::kNoFrame},
    {v1::FRAME_USE_FUSED, FrameUse::kFused},
    {v1::FRAME_USE_FUSED_LATE, FrameUse::kFusedLate},
    {v1::FRAME_USE_TOO_OLD, FrameUse::kTooOld},
};

inline constexpr std::pair<v1::PlanningEnd, PlanningEnd> kPlanningEnds[] = {
    {v1::PLANNING_END_UNSPECIFIED, PlanningEnd::kNotPlanned},
    {v1::PLANNING_END_COMPLETE, PlanningEnd::kComplete},
    {v1::PLANNING_END_ITERATIONS, PlanningEnd::kIterations},
    {v1::PLANNING_END_TIME, PlanningEnd::kTime},
    {v1::PLANNING_END_CANCELLED, PlanningEnd::kCancelled},
};

template <typename Wire, typename Core, size_t kRows>
constexpr Wire ToWire(Core value, const std::pair<Wire, Core> (&table)[kRows]) {
  for (const auto& [wire, core] : table) {
    if (core == value) return wire;
  }
  return Wire{};
}

// Nothing if the table has no row for the number.
template <typename Wire, typename Core, size_t kRows>
constexpr std::optional<Core> FromWire(int number, const std::pair<Wire, Core> (&table)[kRows]) {
  for (const auto& [wire, core] : table) {
    if (wire == number) return core;
  }
  return std::nullopt;
}

}  // namespace aspire::server
