#pragma once

#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "core/common/pose.h"
#include "core/drive/drive_model.h"
#include "core/safety/robot_spec.h"

namespace aspire {

// A place that a robot's centre may be, give or take `tolerance_m`.
struct Reservation {
  Point centre;
  double tolerance_m = 0;
  double until_s = 0;  // A robot that reports from elsewhere after this has left for good.
};

// What one robot last reported and was told, and so where it may be. A command or its reply may be
// lost, and the robot may stop anywhere along one, so reservations outlast silence.
class MotionRecord {
 public:
  MotionRecord(const RobotSpec& spec, const Pose& pose);

  struct Fix {
    double time_s = 0;
    Pose pose;
    std::optional<Velocity> velocity;
    double delay_s = 0;  // Until a reply is executed.
    double max_delay_s = 0;
  };

  struct Issued {
    double start_s;
    double end_s;
    Velocity command;
  };

  void Record(const Fix& fix);
  // For a command that answers the latest fix.
  void Commit(Velocity command, double valid_for_s, std::span<const Pose> starts);
  // Keeps the space that an earlier robot of the same id may still be driving through.
  void Inherit(const MotionRecord& earlier);
  // Reserves all that any commands could sweep, if the last answered a report made at this time.
  void ReserveReach(double last_report_s);

  void Restore(const Fix& fix, bool has_reported, std::vector<Issued> issued,
               std::vector<Reservation> reservations) {
    fix_ = fix;
    has_reported_ = has_reported;
    issued_ = std::move(issued);
    reservations_ = std::move(reservations);
  }
  void Transform(const Pose& new_from_old);

  const Fix& fix() const { return fix_; }
  std::span<const Issued> issued() const { return issued_; }
  const Pose& pose() const { return fix_.pose; }
  bool has_reported() const { return has_reported_; }
  double report_time_s() const { return fix_.time_s; }
  std::span<const Reservation> reservations() const { return reservations_; }

  // When, and from what motion, a command that answers the latest fix should start.
  double CommandTime() const { return fix_.time_s + fix_.delay_s; }
  Velocity VelocityAtCommand() const { return Extrapolate(fix_.delay_s, true).velocity; }
  // The likeliest first.
  void PossibleStarts(std::vector<Pose>& starts) const;

 private:
  struct Motion {
    Pose pose;
    Velocity velocity;
  };

  // `obeys` says whether commands that are still on their way arrive.
  Motion Extrapolate(double after_s, bool obeys) const;
  void Reserve(const Pose& start, Velocity velocity, double sweep_s, double from_s, double late_s);

  DriveModel drive_;
  double longest_validity_s_;
  Fix fix_;
  bool has_reported_ = false;
  std::vector<Issued> issued_;  // The last to have started, and those still on their way.
  std::vector<Reservation> reservations_;
};

}  // namespace aspire
