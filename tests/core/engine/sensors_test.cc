// Several sensors on a robot, those that measure one coordinate, and tags.
#include <gmock/gmock.h>

#include "core/engine/validation/validate.h"
#include "tests/core/engine/watch_rig.h"
#include "tests/core/estimation/filter_rig.h"

namespace aspire::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::StartsWith;

RobotSpec WithRearCamera() {
  RobotSpec spec = Watcher();
  spec.extra_sensors = {spec.sensor};
  spec.extra_sensors[0].sensor_id = "rear";
  spec.extra_sensors[0].mount = {-0.3, 0.1, kPi};
  return spec;
}

TEST(Sensors, ARearCameraSeesFromItsMount) {
  WatchRig rig({}, WithRearCamera());
  const Pose base{7, 4, 0.3};
  const Detection seen = Seen(base * Pose{-0.3, 0.1, kPi}, WatchRig::kTarget);
  for (int i = 0; i < 5; ++i) {
    const Report report{
        .time_s = 0.2 * i, .pose = base, .measurements = {{"rear", 0, base, {seen}}}};
    EXPECT_THAT(rig.engine.Observe("a", report)->measurement_uses, ElementsAre(FrameUse::kFused));
  }
  EXPECT_LT(Distance(rig.Mean(), WatchRig::kTarget), 0.08);
  EXPECT_EQ(rig.engine.Status().belief.mode, Mode::kTracking);
}

TEST(Sensors, AreFusedOldestFirstAndAnUnknownOneIsRefused) {
  WatchRig rig({}, WithRearCamera());
  rig.Wait(10);
  const Pose base = WatchRig::kPost;
  Report report{
      .time_s = 10.5,
      .frame_age_s = 0.1,
      .pose = base,
      .measurements = {{"rear", 0, base}, {"", 0.3, base}, {"rear", 1, base}, {"rear", 9, base}}};
  const Observation observation = rig.engine.Observe("a", report).value();
  EXPECT_EQ(observation.frame_use, FrameUse::kFused);
  EXPECT_THAT(observation.measurement_uses, ElementsAre(FrameUse::kFused, FrameUse::kFused,
                                                        FrameUse::kFusedLate, FrameUse::kTooOld));
  report.time_s = 20;
  report.measurements[1].sensor_id = "side";
  EXPECT_THAT(std::string(rig.engine.Observe("a", report).status().message()),
              StartsWith("measurements[1].sensor_id is \"side\""));
  EXPECT_NEAR(rig.TimelineS(), 10.6, 1e-9);
}

// From a uniform prior, a robot circles a target that drifts at 0.1 m/s.
TEST(Sensors, OneCoordinateAndMotionLocateTheTarget) {
  for (const SensorKind kind : {SensorKind::kBearingOnly, SensorKind::kRangeOnly}) {
    constexpr int kRuns = 10;
    double squares_m2 = 0;
    int inside = 0;
    for (uint64_t seed = 0; seed < kRuns; ++seed) {
      RobotSpec spec = Watcher();
      spec.sensor.kind = kind;
      spec.sensor.field_of_view_rad = 2 * kPi;
      WatchRig rig(
          {.target = {.motion = TargetMotion::kRandomWalk, .max_speed_mps = 0.1}, .seed = seed},
          spec, 1000);
      Random random(seed);
      Point target = WatchRig::kTarget;
      for (int i = 0; i < 60; ++i) {
        target = target + 0.05 * std::sqrt(0.2) * Point{random.Normal(), random.Normal()};
        const Pose base = Advance({5, 1.5, 0}, {1, 0.4}, 0.2 * i);
        Detection seen = Seen(base, target);
        seen.range_m = kind == SensorKind::kRangeOnly ? seen.range_m + 0.05 * random.Normal() : 0;
        seen.bearing_rad =
            kind == SensorKind::kBearingOnly ? seen.bearing_rad + 0.02 * random.Normal() : 0;
        ASSERT_TRUE(
            rig.engine.Observe("a", {.time_s = 0.2 * i, .pose = base, .detections = {seen}}).ok());
      }
      const BeliefSummary belief = rig.engine.Status().belief;
      EXPECT_EQ(belief.mode, Mode::kTracking);
      squares_m2 += SquaredNorm(rig.Mean() - target);
      inside += InsideEllipse95(belief.estimate.covariance, rig.Mean() - target) ? 1 : 0;
    }
    RecordProperty(kind == SensorKind::kRangeOnly ? "range_only_rms_m" : "bearing_only_rms_m",
                   std::to_string(std::sqrt(squares_m2 / kRuns)));
    EXPECT_LT(std::sqrt(squares_m2 / kRuns), 0.15);
    EXPECT_GE(inside, 8);
  }
}

TEST(Sensors, ABearingFromOnePlaceLeavesTheRangeOpen) {
  RobotSpec spec = Watcher();
  spec.sensor.kind = SensorKind::kBearingOnly;
  int inside = 0;
  double range_stddevs_m = 0;
  for (uint64_t seed = 0; seed < 10; ++seed) {
    WatchRig rig(
        {.target = {.motion = TargetMotion::kRandomWalk, .max_speed_mps = 0.1}, .seed = seed}, spec,
        1000);
    Random random(seed);
    Point target{6, 4};
    for (int i = 0; i < 25; ++i) {
      target = target + 0.05 * std::sqrt(0.2) * Point{random.Normal(), random.Normal()};
      const Detection seen{0, BearingTo(WatchRig::kPost, target) + 0.02 * random.Normal()};
      ASSERT_TRUE(
          rig.engine
              .Observe("a", {.time_s = 0.2 * i, .pose = WatchRig::kPost, .detections = {seen}})
              .ok());
    }
    const Covariance covariance = rig.engine.Status().belief.estimate.covariance;
    range_stddevs_m += std::sqrt(covariance.xx);
    inside += InsideEllipse95(covariance, rig.Mean() - target) ? 1 : 0;
  }
  RecordProperty("range_stddev_m", std::to_string(range_stddevs_m / 10));
  RecordProperty("inside", inside);
  EXPECT_GT(range_stddevs_m / 10, 0.7);
  EXPECT_GE(inside, 8);
}

TEST(Sensors, ATagSaysWhichDetectionIsTheTarget) {
  WatchRig rig({.target = {.tag_ids = {7, 8}}});
  const auto observe = [&](double time_s, std::vector<Detection> detections) {
    return rig.engine
        .Observe("a",
                 {.time_s = time_s, .pose = WatchRig::kPost, .detections = std::move(detections)})
        ->belief.mode;
  };
  for (int i = 0; i < 5; ++i) EXPECT_EQ(observe(0.2 * i, {{2, 0.5, 3}}), Mode::kSearching);
  EXPECT_EQ(observe(1, {{2, 0.5, 3}, {4, -0.5}, {3, 0, 8}}), Mode::kTracking);
  EXPECT_LT(Distance(rig.Mean(), WatchRig::kTarget), 0.1);
}

std::string ErrorIn(RobotSpec spec) {
  const absl::Status error = FirstError([&](const Fields& fields) { Validate(fields, spec); });
  return {error.message().data(), error.message().size()};
}

TEST(Sensors, AreValidated) {
  RobotSpec spec = WithRearCamera();
  spec.sensor.kind = SensorKind::kBearingOnly;
  spec.sensor.range_stddev_m = 0;
  EXPECT_EQ(ErrorIn(spec), "");
  spec.sensor.sensor_id = "rear";
  EXPECT_THAT(ErrorIn(spec), StartsWith("extra_sensors[0].sensor_id is \"rear\"; it must differ"));
  spec.extra_sensors[0].sensor_id = "";
  EXPECT_THAT(ErrorIn(spec), StartsWith("extra_sensors[0].sensor_id has 0 bytes"));
  spec.extra_sensors.resize(8);
  EXPECT_THAT(ErrorIn(spec), StartsWith("extra_sensors has 8 entries"));
  spec.sensor.mount.x = 1e3;
  EXPECT_THAT(ErrorIn(spec), StartsWith("sensor.mount.x_m is 1000"));
  spec.kinematics.max_lateral_mps = spec.kinematics.min_turn_radius_m = 1;
  EXPECT_THAT(ErrorIn(spec), StartsWith("kinematics.max_lateral_mps is 1; it must be 0"));
}

}  // namespace
}  // namespace aspire::testing
