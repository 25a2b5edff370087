// The bounds on a mission's inputs. They lie far beyond real use, and keep the core's floats, loops
// and memory finite. docs/api.md lists them.
#pragma once

#include <cstdint>

namespace aspire::limits {

// Both ends are allowed.
struct Range {
  double least;
  double most;
};

// A smaller magnitude reads as 0, so that no reciprocal overflows.
inline constexpr double kNegligible = 1e-12;

inline constexpr Range kCoordinateM{-1e8, 1e8};
inline constexpr Range kAngleRad{-1e6, 1e6};
inline constexpr Range kVelocity{-100, 100};  // Linear or angular.
inline constexpr Range kDistanceM{0, 1e4};

inline constexpr Range kTimeS{-1e11, 1e11};
inline constexpr Range kFrameAgeS{0, 86'400};
inline constexpr Range kDelayS{0, 60};
inline constexpr Range kControlPeriodS{1e-3, 60};

inline constexpr Range kMapSideCells{1, 32'768};
inline constexpr int64_t kMapCells = int64_t{8'192} * 8'192;
inline constexpr Range kResolutionM{1e-3, 10};
inline constexpr Range kOccupiedThreshold{1, 100};
inline constexpr Range kFindingCellM{0.01, 1};
inline constexpr Range kObstacleMemoryS{0, 1e7};

inline constexpr Range kPriorWeight{0, 1e12};
inline constexpr Range kPriorVariance{0, 1e10};
inline constexpr Range kProcessNoise{0, 1e4};
inline constexpr Range kHintStddevM{1e-3, 1e4};
inline constexpr Range kHintConfidence{1e-6, 1};
// A hint may lie this far outside the map's free space, plus so many of its standard deviations.
inline constexpr double kHintOutsideM = 1;
inline constexpr double kHintOutsideStddevs = 3;

inline constexpr Range kIterations{1, 2e9};
inline constexpr Range kParticles{10, 200'000};
inline constexpr Range kHorizonS{0.01, 3'600};

inline constexpr Range kSizeM{0, 100};  // A radius or a margin.
inline constexpr Range kRobotRadiusM{1e-3, 100};
inline constexpr Range kSpeed{0, 100};
inline constexpr Range kRobotSpeed{1e-3, 100};  // Linear or angular.
inline constexpr Range kAcceleration{1e-3, 1e4};
inline constexpr double kBrakingTimeS = 120;

inline constexpr Range kSensorRangeM{0.01, 1e4};
inline constexpr double kSensorDepthM = 1e-3;  // The least from min_range_m to max_range_m.
inline constexpr Range kDetectionRangeM{0, 1e6};
inline constexpr Range kFieldOfViewRad{1e-3, 6.3};  // Admits 2 pi however it was rounded.
inline constexpr Range kRangeStddevM{1e-6, 1e3};
inline constexpr Range kBearingStddevRad{1e-6, 10};
inline constexpr Range kDetectionProbability{1e-3, 1};
inline constexpr Range kFalseAlarmProbability{0, 0.99};

inline constexpr Range kMountOffsetM{-100, 100};
inline constexpr Range kSensorPeriodS{1e-3, 3'600};

inline constexpr Range kFollowDistanceM{0.01, 1e4};
inline constexpr Range kSearchTimeS{0, 1e7};
inline constexpr Range kPersonalSpaceM{0, 10};
inline constexpr Range kMatchProbability{0, 1};

inline constexpr int kIdBytes = 128;
inline constexpr int kPriorComponents = 1'000;
inline constexpr int kKeepOutZones = 256;
inline constexpr int kZoneVertices = 10'000;  // Of all zones together.
inline constexpr int kSearchAreaVertices = 256;
inline constexpr int kTagIds = 64;
inline constexpr int kExtraSensors = 7;
inline constexpr int kMeasurements = 32;
// Of a report's frame, and again of all its measurements together.
inline constexpr int kDetections = 256;
// The robots that left while paused, of which a mission remembers the latest.
inline constexpr int kPausedAbsentees = 1'024;
inline constexpr int kTargetControls = 10'000;
inline constexpr int kScanRays = 8'192;
inline constexpr double kFinestScanStepRad = 1e-4;
inline constexpr double kWidestScanRad = 6.4;  // A turn, and a ray or two that some drivers repeat.
inline constexpr int kObstacles = 20'000;

}  // namespace aspire::limits
