#include "core/safety/motion_record.h"

#include <algorithm>
#include <cmath>

namespace aspire {
namespace {

// Only a robot whose clock stands still reaches these.
constexpr size_t kMostIssued = 32;
constexpr size_t kMostReservations = 2000;
constexpr double kTimeToleranceS = 1e-4;
// A swept arc is reserved as a chain of discs, which overstate its width by half a piece.
constexpr double kPiecesPerRadius = 3;
constexpr double kShortestPieceM = 0.01;
constexpr double kMostPieces = 64;

}  // namespace

MotionRecord::MotionRecord(const RobotSpec& spec, const Pose& pose)
    : drive_(spec.kinematics),
      longest_validity_s_(spec.control_period_s + spec.command_grace_s),
      fix_{.pose = pose} {
  reservations_.push_back({pose.position(), 0, -kInfinity});
}

void MotionRecord::Inherit(const MotionRecord& earlier) {
  reservations_.insert(reservations_.begin(), earlier.reservations_.begin(),
                       earlier.reservations_.end());
}

void MotionRecord::ReserveReach(double last_report_s) {
  const double speed_mps = drive_.TopSpeed();
  const double ahead_s = has_reported_ ? last_report_s - fix_.time_s : 0;
  const double moving_s =
      ahead_s + fix_.max_delay_s + longest_validity_s_ + drive_.BrakingTime({speed_mps, 0});
  reservations_.push_back({fix_.pose.position(), speed_mps * moving_s,
                           has_reported_ ? fix_.time_s + moving_s : -kInfinity});
}

void MotionRecord::Transform(const Pose& new_from_old) {
  fix_.pose = new_from_old * fix_.pose;
  for (Reservation& reservation : reservations_) {
    reservation.centre = new_from_old * reservation.centre;
  }
}

void MotionRecord::Record(const Fix& fix) {
  fix_ = fix;
  has_reported_ = true;
  while (issued_.size() > kMostIssued ||
         (issued_.size() > 1 && issued_[1].start_s <= fix.time_s + kTimeToleranceS)) {
    issued_.erase(issued_.begin());
  }
  std::erase_if(reservations_,
                [&](const Reservation& reservation) { return reservation.until_s <= fix.time_s; });
  if (reservations_.size() > kMostReservations)
    reservations_.erase(reservations_.begin(), reservations_.end() - kMostReservations);
  reservations_.push_back({fix.pose.position(), 0, fix.time_s});
}

MotionRecord::Motion MotionRecord::Extrapolate(double after_s, bool obeys) const {
  Motion motion{fix_.pose, fix_.velocity.value_or(Velocity{})};
  double now_s = fix_.time_s;
  double expiry_s = kInfinity;
  const auto drive_until = [&](double time_s) {
    motion.pose =
        Advance(motion.pose, motion.velocity, std::max(0.0, std::min(time_s, expiry_s) - now_s));
    if (time_s > expiry_s + kTimeToleranceS) motion.velocity = {};
    now_s = time_s;
  };
  const double end_s = fix_.time_s + after_s;
  for (const Issued& issued : issued_) {
    const bool has_started = issued.start_s <= fix_.time_s + kTimeToleranceS;
    if (has_started ? fix_.velocity.has_value() : !obeys || issued.start_s >= end_s) continue;
    if (!has_started) drive_until(issued.start_s);
    motion.velocity = issued.command;
    expiry_s = issued.end_s;
  }
  drive_until(end_s);
  return motion;
}

void MotionRecord::PossibleStarts(std::vector<Pose>& starts) const {
  starts.assign(1, Extrapolate(fix_.delay_s, true).pose);
  if (fix_.max_delay_s == 0) return;
  for (const bool obeys : {true, false}) {
    for (const double share : {0.0, 0.25, 0.5, 0.75, 1.0}) {
      const Pose start = Extrapolate(share * fix_.max_delay_s, obeys).pose;
      if (std::ranges::count(starts, start) == 0) starts.push_back(start);
    }
  }
}

void MotionRecord::Commit(Velocity command, double valid_for_s, std::span<const Pose> starts) {
  issued_.push_back({CommandTime(), CommandTime() + valid_for_s, command});
  const double sweep_s = drive_.SweepTime(command, valid_for_s);
  const double late_s = fix_.max_delay_s + drive_.BrakingTime(command);
  for (const Pose& start : starts) Reserve(start, command, sweep_s, fix_.time_s, late_s);
}

void MotionRecord::Reserve(const Pose& start, Velocity velocity, double sweep_s, double from_s,
                           double late_s) {
  const double length_m = Speed(velocity) * sweep_s;
  const double piece_m = std::max(drive_.limits().radius_m / kPiecesPerRadius, kShortestPieceM);
  const int pieces = static_cast<int>(std::min(std::ceil(length_m / piece_m), kMostPieces));
  reservations_.push_back({start.position(), 0, from_s + late_s});
  for (int i = 0; i < pieces; ++i) {
    const Point middle = Advance(start, velocity, (i + 0.5) * sweep_s / pieces).position();
    reservations_.push_back(
        {middle, length_m / pieces / 2, from_s + late_s + (i + 1) * sweep_s / pieces});
  }
}

}  // namespace aspire
