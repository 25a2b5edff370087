#include "core/safety/contact.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

namespace aspire {
namespace {

// Both ways are taken as straight within each piece. Over a quarter turn of radius 1 m, that is
// wrong by 5 mm.
constexpr int kPieces = 8;
constexpr double kVeeringCos = 0.5;  // A robot that heads over 60 degrees off a person is veering.
// A walk cannot be foreseen for longer than this, however long the robot takes to brake.
constexpr double kLongestBrakingS = 3;

// The robot's centre at even times, until it has stopped.
struct Course {
  std::array<Point, kPieces + 1> places;
  double piece_s = 0;
};

Point PlaceAt(const PersonForecast& person, const Stride& stride, double time_s) {
  if (time_s <= person.to_s) return stride.from + time_s / person.to_s * (stride.to - stride.from);
  if (time_s >= person.later_s) return stride.later;
  return stride.to +
         (time_s - person.to_s) / (person.later_s - person.to_s) * (stride.later - stride.to);
}

// The first share of a change in [0, 1] that brings an offset within a distance.
std::optional<double> FirstWithin(Point offset, Point change, double distance_m) {
  const double excess_m2 = SquaredNorm(offset) - Square(distance_m);
  if (excess_m2 < 0) return 0;
  const double closing_m2 = -Dot(offset, change);
  const double discriminant = Square(closing_m2) - SquaredNorm(change) * excess_m2;
  if (closing_m2 <= 0 || discriminant <= 0) return std::nullopt;
  const double share = excess_m2 / (closing_m2 + std::sqrt(discriminant));
  return share <= 1 ? std::optional(share) : std::nullopt;
}

bool DrivesInto(const Course& course, const PersonForecast& person, const Stride& stride,
                double contact_m) {
  Point place = stride.from;
  // A hypothesis would walk on through the robot, and so come to be ahead of it. A person stops.
  bool has_met = false;
  for (int i = 0; i < kPieces; ++i) {
    const Point drive = course.places[i + 1] - course.places[i];
    const Point walk =
        has_met ? Point{} : PlaceAt(person, stride, (i + 1) * course.piece_s) - place;
    const std::optional<double> share =
        FirstWithin(place - course.places[i], walk - drive, contact_m);
    place = place + share.value_or(1) * walk;
    if (!share) continue;
    has_met = true;
    const Point toward = place - (course.places[i] + *share * drive);
    const double closing_m2 = Dot(drive, toward);
    if (closing_m2 <= 0) continue;
    const bool veers = closing_m2 < kVeeringCos * Norm(drive) * Norm(toward);
    const bool is_walked_into =
        -Dot(walk, toward) > closing_m2 && Distance(place, course.places[0]) < contact_m;
    return person.has_right_of_way || !(veers && is_walked_into);
  }
  return false;
}

}  // namespace

double ContactHorizon(const DriveModel& drive, Velocity current, double period_s, double grace_s) {
  // What is gained in one period takes one more to lose.
  const double braking_s = drive.BrakingTime(current) + period_s;
  return period_s + grace_s + std::min(braking_s, kLongestBrakingS);
}

double ContactProbability(const DriveModel& drive, double radius_m, const HeldCommand& command,
                          const PersonForecast& person) {
  if (!Translates(command.velocity) || person.strides.empty()) return 0;
  Course course{.piece_s = (command.held_s + drive.BrakingTime(command.velocity)) / kPieces};
  for (int i = 0; i <= kPieces; ++i) {
    const double swept_s = drive.SweptBy(command.velocity, command.held_s, i * course.piece_s);
    course.places[i] = Advance(command.start, command.velocity, swept_s).position();
  }
  const double contact_m = radius_m + person.radius_m;
  const double reach_m =
      contact_m + Speed(command.velocity) * drive.SweepTime(command.velocity, command.held_s);
  const auto count = std::ranges::count_if(person.strides, [&](const Stride& stride) {
    const double walk_m = Distance(stride.from, stride.to) + Distance(stride.to, stride.later);
    return Distance(stride.from, course.places[0]) < reach_m + walk_m &&
           DrivesInto(course, person, stride, contact_m);
  });
  return static_cast<double>(count) / person.strides.size();
}

}  // namespace aspire
