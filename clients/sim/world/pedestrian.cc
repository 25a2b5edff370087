#include "clients/sim/world/pedestrian.h"

#include <algorithm>
#include <utility>

#include "clients/sim/scenario.h"

namespace aspire::sim {
namespace {

// Lengths are in units of the walk's clearance, so that the model suits any size of map.
constexpr double kSpacing = 1.0 / 3;  // Between a path's points.
constexpr double kComfort = 2;        // Walls nearer than this push the path away.
constexpr double kLeastRoom = 0.55;   // No step goes nearer to a wall.
constexpr size_t kLookAheadPoints = 3;
// Enough to smooth out a roadmap's zigzag, whose legs are four or five points long.
constexpr int kRelaxations = 120;
// Against a tension of 0.5, it bends a path round a corner about halfway out to kComfort.
constexpr double kWallPush = 0.02;

constexpr double kPaceMemoryS = 4;     // A few strides.
constexpr double kSlowestPace = 0.3;   // Of the usual speed.
constexpr double kSpotTurnPerS = 3;    // Turn rate for each radian off course, when slow.
constexpr double kWalksWithinRad = 1;  // Further off course than this, it stops to turn.

std::vector<Point> Resampled(const std::vector<Point>& corners, double spacing_m) {
  std::vector<Point> points = {corners.front()};
  for (size_t i = 1; i < corners.size(); ++i) {
    const Point leg = corners[i] - corners[i - 1];
    const int pieces = static_cast<int>(std::lround(Norm(leg) / spacing_m));
    for (int piece = 1; piece <= pieces; ++piece) {
      points.push_back(corners[i - 1] + (1.0 * piece / pieces) * leg);
    }
  }
  return points;
}

// An elastic band (Quinlan and Khatib, 1993): tension straightens it, and walls push it away.
void Relax(const Map& map, double clearance_m, std::vector<Point>& path) {
  const double probe_m = std::max(map.resolution_m(), kSpacing * clearance_m);
  for (int round = 0; round < kRelaxations; ++round) {
    for (size_t i = 1; i + 1 < path.size(); ++i) {
      const Point at = path[i];
      const double room_m = map.Clearance(at);
      Point moved = 0.5 * at + 0.25 * (path[i - 1] + path[i + 1]);
      if (const double lack_m = kComfort * clearance_m - room_m; lack_m > 0) {
        const auto slope = [&](Point probe) {
          return (map.Clearance(at + probe) - map.Clearance(at - probe)) / (2 * probe_m);
        };
        moved = moved + kWallPush * lack_m * Point{slope({probe_m, 0}), slope({0, probe_m})};
      }
      if (map.Clearance(moved) >= std::min(room_m, 0.9 * clearance_m)) path[i] = moved;
    }
  }
}

// The fastest at each point from which every later bend can be taken, and the end reached at rest.
std::vector<double> SpeedCaps(const std::vector<Point>& path, double turn_rate_radps,
                              double accel_mps2) {
  std::vector<double> caps(path.size(), 0);
  for (size_t i = path.size() - 1; i-- > 0;) {
    const Point ahead = path[i + 1] - path[i];
    caps[i] = std::sqrt(Square(caps[i + 1]) + accel_mps2 * Norm(ahead));  // Half of its braking.
    if (i == 0) break;
    const double bend_rad = std::abs(WrapAngle(Heading(ahead) - Heading(path[i] - path[i - 1])));
    if (bend_rad > 0) caps[i] = std::min(caps[i], turn_rate_radps * Norm(ahead) / bend_rad);
  }
  return caps;
}

}  // namespace

Pedestrian::Pedestrian(const Map& map, Itinerary itinerary, const v1::Scenario& scenario,
                       const Pose& start, Random random)
    : map_(map),
      itinerary_(std::move(itinerary)),
      spec_(scenario.walk()),
      random_(random),
      usual_mps_(WalkSpeed(scenario)),
      fastest_mps_(std::max(usual_mps_, TargetTopSpeed(scenario.target()))),
      accel_mps2_(spec_.pedestrian().has_accel_mps2() ? spec_.pedestrian().accel_mps2() : 0.8),
      turn_rate_radps_(WalkTurnRate(spec_)),
      pose_(start) {}

Velocity Pedestrian::Step(double tick_s) {
  if (usual_mps_ == 0) return {};
  Decide(tick_s);
  const double pace_mps = Pace(tick_s);
  const bool halts = leg_is_over_ || stand_s_ > 0;
  if (halts && speed_mps_ == 0) return {};
  const Velocity control = Pursue(halts ? 0 : pace_mps, tick_s);
  speed_mps_ = control.linear_mps;
  pose_ = Advance(pose_, control, tick_s);
  return control;
}

void Pedestrian::Decide(double tick_s) {
  if (leg_is_over_ || stand_s_ > 0) {
    if (speed_mps_ > 0) return;
    stand_s_ -= tick_s;
    if (leg_is_over_ && stand_s_ <= 0) StartLeg();
    return;
  }
  patience_s_ -= tick_s;
  leg_is_over_ = patience_s_ <= 0 || nearest_ + 1 == path_.size();
  const double stop_every_s = spec_.pedestrian().stop_every_s();
  if (leg_is_over_ || (stop_every_s > 0 && random_.Chance(tick_s / stop_every_s))) {
    stand_s_ = DrawExponential(random_, spec_.pause_s());
  }
}

void Pedestrian::StartLeg() {
  const double spacing_m = kSpacing * itinerary_.clearance_m();
  std::vector<Point> corners = itinerary_.NextLeg(pose_.position(), random_).route;
  corners.push_back(pose_.position());
  std::ranges::reverse(corners);
  path_ = Resampled(corners, spacing_m);
  Relax(map_, itinerary_.clearance_m(), path_);
  speed_caps_mps_ = SpeedCaps(path_, turn_rate_radps_, accel_mps2_);
  nearest_ = 0;
  leg_is_over_ = false;
  // Only someone who is stuck takes this long.
  patience_s_ = (static_cast<double>(path_.size()) * spacing_m / kSlowestPace) / usual_mps_ +
                4 * kPi / turn_rate_radps_ + 2 * usual_mps_ / accel_mps2_;
  if (spec_.change_of_mind_s() > 0) {
    patience_s_ = std::min(patience_s_, DrawExponential(random_, spec_.change_of_mind_s()));
  }
}

double Pedestrian::Pace(double tick_s) {
  const double kept = std::exp(-tick_s / kPaceMemoryS);
  pace_error_ = kept * pace_error_ + std::sqrt(1 - Square(kept)) * random_.Normal();
  const double spread =
      spec_.pedestrian().has_pace_spread() ? spec_.pedestrian().pace_spread() : 0.2;
  return std::clamp(usual_mps_ * (1 + spread * pace_error_), kSlowestPace * usual_mps_,
                    fastest_mps_);
}

Velocity Pedestrian::Pursue(double wanted_mps, double tick_s) {
  const Point at = pose_.position();
  while (nearest_ + 1 < path_.size() &&
         SquaredNorm(path_[nearest_ + 1] - at) <= SquaredNorm(path_[nearest_] - at)) {
    ++nearest_;
  }
  const double clearance_m = itinerary_.clearance_m();
  const auto stride = static_cast<size_t>(speed_mps_ * tick_s / (kSpacing * clearance_m));
  const Point aim = path_[std::min(nearest_ + kLookAheadPoints + stride, path_.size() - 1)];
  const double off_course_rad = nearest_ + 1 < path_.size() ? BearingTo(pose_, aim) : 0;

  wanted_mps = std::min(wanted_mps, speed_caps_mps_[nearest_]) *
               std::max(0.0, 1 - Square(off_course_rad / kWalksWithinRad));
  const double change_mps = accel_mps2_ * tick_s;
  const double speed_mps = std::clamp(wanted_mps, speed_mps_ - change_mps, speed_mps_ + change_mps);
  const double gain_per_s = std::clamp(2 * speed_mps / std::max(Distance(at, aim), 1e-6),
                                       kSpotTurnPerS, 1 / kLongestTickS);
  const Velocity control{
      speed_mps, std::clamp(gain_per_s * off_course_rad, -turn_rate_radps_, turn_rate_radps_)};
  const double room_m = std::min(kLeastRoom * clearance_m, map_.Clearance(at));
  if (map_.IsSegmentClear(at, Advance(pose_, control, tick_s).position(), room_m)) return control;
  return {0, control.angular_radps};
}

}  // namespace aspire::sim
