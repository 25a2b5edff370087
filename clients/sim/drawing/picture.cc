#include "clients/sim/drawing/picture.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "clients/cpp/geometry.h"
#include "clients/sim/drawing/scenery.h"
#include "clients/sim/drawing/style.h"
#include "clients/sim/drawing/timeline.h"
#include "clients/sim/scenario.h"
#include "clients/sim/sensors/detector.h"

namespace aspire::sim {
namespace {

constexpr double kTimelineHeight = 150;
constexpr double kLegendRowHeight = 25;
constexpr int kMostRobotsInLegend = 8;

Colour ColourOf(int robot) { return kRobotColours[robot % std::size(kRobotColours)]; }

// With every row that the scenario may call for, and the scale.
double LegendHeight(const Stage& stage, const Outcome& outcome) {
  const v1::Scenario& scenario = stage.scenario;
  const World& world = *stage.world;
  const int rows = 11 + std::min(scenario.robots_size(), kMostRobotsInLegend) +
                   (scenario.target().prior_size() > 0) + !world.keep_out_zones().empty() +
                   !world.unmapped_obstacles().empty() + !world.low_obstacles().empty() +
                   world.has_removals() + !scenario.doors().empty() + 3 * outcome.has_others;
  return (rows + 0.5) * kLegendRowHeight;
}

class RunPainter {
 public:
  RunPainter(const Stage& stage, const Outcome& outcome)
      : stage_(stage),
        outcome_(outcome),
        view_(stage.world->walkable(), LegendHeight(stage, outcome)),
        canvas_(static_cast<int>(kPageWidth),
                static_cast<int>(kHeaderHeight + view_.height + kTimelineHeight)) {}

  absl::StatusOr<std::string> Paint(const std::string& title) {
    PaintHeader(title);
    PaintLegend();
    PaintTimeline(outcome_, stage_.walk.tick_s, {kMargin + 52, kHeaderHeight + view_.height + 104},
                  {kPageWidth - 2 * kMargin - 52, 68}, canvas_);
    canvas_.Clip(view_.corner, view_.scale * view_.size_m);
    PaintPlace(stage_, view_, canvas_);
    for (const Polygon& zone : stage_.world->keep_out_zones()) Shade(view_(zone), kAlarm);
    PaintPrior();
    for (int robot = 0; robot < std::ssize(outcome_.robots); ++robot) {
      for (const v1::Sensor* sensor : SensorsOf(stage_.scenario.robots(robot)))
        PaintView(robot, *sensor);
    }
    PaintLosses();
    PaintOthers(stage_, outcome_, view_, canvas_);
    PaintTrails();
    PaintMarks();
    return canvas_.EncodePng();
  }

 private:
  void PaintHeader(const std::string& title) {
    canvas_.Text({kMargin, 44}, title, {kInk, 24, true});
    std::string figures = absl::StrFormat("%s in %.1f s", outcome_.sighting ? "Found" : "Not found",
                                          outcome_.search_s());
    if (const auto loss = outcome_.LossRate())
      absl::StrAppendFormat(&figures, "   ·   loss rate %.1f%%", 100 * *loss);
    if (const auto error = outcome_.MeanError())
      absl::StrAppendFormat(&figures, "   ·   error %.2f m", *error);
    absl::StrAppend(&figures, "   ·   collisions ", outcome_.Count(Incident::Kind::kCollision),
                    "   ·   target bumps ", outcome_.Count(Incident::Kind::kTargetBump));
    if (const auto wrong = outcome_.WrongPersonShare()) {
      absl::StrAppendFormat(&figures, "   ·   wrong person %.1f%%   ·   touches %d", 100 * *wrong,
                            outcome_.Count(Incident::Kind::kBystanderTouch));
    }
    canvas_.Text({kMargin, 74}, figures, {kMuted, 17});
  }

  void Shade(std::vector<Point> outline, Colour colour) {
    canvas_.Fill(outline, colour.Faded(0.1));
    outline.push_back(outline.front());
    canvas_.Stroke(outline, {colour.Faded(0.55), 1.2, 4});
  }

  void PaintPrior() {
    for (const v1::PriorComponent& component : stage_.scenario.target().prior()) {
      std::vector<Point> ellipse(64);
      for (size_t i = 0; i < ellipse.size(); ++i) {
        const Point unit = Direction(2 * kPi * i / ellipse.size());
        ellipse[i] = client::FromProto(component.mean()).position() +
                     2 * Point{std::sqrt(component.variance().x_m2()) * unit.x,
                               std::sqrt(component.variance().y_m2()) * unit.y};
      }
      Shade(view_(ellipse), kPriorColour);
    }
  }

  void PaintView(int robot, const v1::Sensor& sensor) {
    constexpr int kRays = 240;
    const Pose pose = SensorPose(sensor, outcome_.robots[robot].body.pose);
    std::vector<Point> fan(2 * kRays);
    for (int ray = 0; ray < kRays; ++ray) {
      const double heading = pose.yaw + sensor.field_of_view_rad() * (ray / (kRays - 1.0) - 0.5);
      const double range_m =
          stage_.world->SightRange(pose.position(), heading, sensor.max_range_m());
      fan[ray] = pose.position() + range_m * Direction(heading);
      fan[2 * kRays - 1 - ray] =
          pose.position() + std::min(range_m, sensor.min_range_m()) * Direction(heading);
    }
    canvas_.Fill(view_(fan), ColourOf(robot).Faded(0.16));
  }

  static Pen LossPen() { return {kAlarm.Faded(0.3), 9}; }

  // Where the target walked unseen, and the sight line of a lone robot as each loss began.
  void PaintLosses() {
    for (const Loss& loss : outcome_.Losses()) {
      std::vector<Point> walked;
      for (int tick = stage_.walk.TickAt(loss.start_s); tick <= stage_.walk.TickAt(loss.end_s);
           ++tick) {
        walked.push_back(view_(stage_.walk.poses[tick].position()));
      }
      canvas_.Stroke(walked, LossPen());
      if (outcome_.robots.size() > 1) continue;
      const std::vector<TrailPoint>& trail = outcome_.robots[0].body.trail;
      const auto later = std::ranges::upper_bound(trail, loss.start_s, {}, &TrailPoint::time_s);
      const Point robot = view_(std::prev(later)->position);
      canvas_.Line(robot, walked.front(), {kAlarm, 1.2});
      canvas_.Disc(robot, 3.5, kAlarm);
      if (loss.end_s - loss.start_s < 1) continue;
      canvas_.Text(robot + Point{6, -6}, absl::StrFormat("%.0f s", loss.start_s), {kAlarm, 12});
    }
  }

  static Pen SearchPen(Colour colour) { return {colour.Faded(0.8), 1.6, 4}; }
  static Pen FollowPen(Colour colour) { return {colour.Faded(0.85), 2.2}; }

  void PaintTrail(const std::vector<TrailPoint>& trail, Colour colour) {
    std::vector<Point> before;
    std::vector<Point> after;
    for (const TrailPoint& point : trail) {
      const bool searching = point.time_s <= outcome_.search_s();
      if (!searching && after.empty()) after.push_back(before.back());
      (searching ? before : after).push_back(view_(point.position));
    }
    canvas_.Stroke(before, SearchPen(colour));
    canvas_.Stroke(after, FollowPen(colour));
  }

  void PaintTrails() {
    std::vector<TrailPoint> walk;
    for (int i = 0; i * stage_.walk.tick_s / 4 <= outcome_.duration_s; ++i) {
      const double time_s = i * stage_.walk.tick_s / 4;
      walk.push_back({time_s, stage_.walk.At(time_s).position()});
    }
    for (int robot = 0; robot < std::ssize(outcome_.robots); ++robot) {
      PaintTrail(outcome_.robots[robot].body.trail, ColourOf(robot));
    }
    PaintTrail(walk, kTargetColour);
  }

  void PaintMarks() {
    Start(view_(stage_.walk.poses.front().position()), kTargetColour);
    for (int robot = 0; robot < std::ssize(outcome_.robots); ++robot) {
      const Body& body = outcome_.robots[robot].body;
      Start(view_(body.trail.front().position), ColourOf(robot));
      const double radius =
          std::max(7.0, view_.scale * stage_.scenario.robots(robot).kinematics().radius_m());
      const Point centre = view_(body.pose.position());
      Dot(centre, radius, ColourOf(robot));
      canvas_.Line(centre, view_(body.pose * Point{radius / view_.scale, 0}), {kPaper, 2});
    }
    Dot(view_(stage_.walk.At(outcome_.duration_s).position()),
        std::max(8.0, view_.scale * TargetRadius(stage_.scenario.target())), kTargetColour);
    if (outcome_.sighting) SightingRing(view_(outcome_.sighting->target));
    if (const auto estimate = outcome_.samples.back().estimate) Cross(view_(*estimate), 0, kInk);
    for (const Incident& incident : outcome_.incidents)
      Cross(view_(incident.position), kPi / 4, kAlarm);
  }

  void Start(Point at, Colour colour) {
    canvas_.Box(at - Point{6, 6}, {12, 12}, colour);
    canvas_.Box(at - Point{3.5, 3.5}, {7, 7}, kPaper);
  }
  void Dot(Point at, double radius, Colour colour) {
    canvas_.Disc(at, radius + 1.5, kPaper);
    canvas_.Disc(at, radius, colour);
  }
  void SightingRing(Point at) {
    canvas_.Ring(at, 11, {kPaper, 6});
    canvas_.Ring(at, 11, {kInk, 2.5});
  }
  void Cross(Point at, double angle_rad, Colour colour) {
    for (const Point arm : {7 * Direction(angle_rad), 7 * Direction(angle_rad + kPi / 2)}) {
      canvas_.Line(at - arm, at + arm, {colour, 2});
    }
  }

  void PaintLegend() {
    Point at{kPageWidth - kLegendWidth + 8, kHeaderHeight + 14};
    const auto row = [&](const std::string& label) {
      const Point symbol = at;
      canvas_.Text(at + Point{26, 5}, label, {kInk, 14});
      at.y += kLegendRowHeight;
      return symbol;
    };
    const auto line = [&](Point middle, const Pen& pen) {
      canvas_.Line(middle - Point{13, 0}, middle + Point{13, 0}, pen);
    };
    const auto patch = [](Point middle) {
      return std::vector{middle + Point{-11, -7}, middle + Point{11, -7}, middle + Point{11, 7},
                         middle + Point{-11, 7}};
    };
    Dot(row("Target"), 7, kTargetColour);
    for (int robot = 0; robot < std::min(stage_.scenario.robots_size(), kMostRobotsInLegend);
         ++robot) {
      Dot(row(stage_.scenario.robots(robot).robot_id()), 7, ColourOf(robot));
    }
    if (!outcome_.samples.back().bystanders.empty()) Dot(row("Bystander"), 7, kBystanderColour);
    if (!stage_.scenario.ghosts().empty()) canvas_.Ring(row("Ghost"), 7, kGhostPen);
    at.y += 10;
    Start(row("Start"), kMuted);
    line(row("Before the sighting"), SearchPen(kMuted));
    if (outcome_.sighting) {
      SightingRing(row("First sighting"));
      line(row("After the sighting"), FollowPen(kMuted));
      line(row("Out of view"), LossPen());
    }
    if (outcome_.has_others) canvas_.Disc(row("On the wrong person"), 4, kMistaken);
    Cross(row("Last estimate"), 0, kInk);
    canvas_.Fill(patch(row("Last view")), kMuted.Faded(0.2));
    if (stage_.scenario.target().prior_size() > 0) Shade(patch(row("Prior, 2σ")), kPriorColour);
    if (!stage_.world->keep_out_zones().empty()) Shade(patch(row("Keep-out zone")), kAlarm);
    if (!stage_.world->unmapped_obstacles().empty())
      canvas_.Fill(patch(row("Unmapped obstacle")), kCrate);
    if (stage_.world->has_removals()) canvas_.Fill(patch(row("Mapped, but gone")), kGone);
    if (!stage_.world->low_obstacles().empty())
      canvas_.Fill(patch(row("Low obstacle or glass")), kLowObstacle);
    if (!stage_.scenario.doors().empty()) line(row("Door"), kDoorPen);
    if (!outcome_.incidents.empty()) Cross(row("Incident"), kPi / 4, kAlarm);

    const double bar_m = RoundDown(170 / view_.scale);
    const Point start = at + Point{-12, 32};
    const Point end = start + Point{bar_m * view_.scale, 0};
    canvas_.Stroke({{start - Point{0, 6}, start, end, end - Point{0, 6}}}, {kInk, 2});
    canvas_.Text(start + Point{8, -8}, absl::StrFormat("%g m", bar_m), {kInk, 14});
  }

  const Stage& stage_;
  const Outcome& outcome_;
  Viewport view_;
  Canvas canvas_;
};

}  // namespace

absl::StatusOr<std::string> DrawRun(const Stage& stage, const Outcome& outcome,
                                    const std::string& title) {
  return RunPainter(stage, outcome).Paint(title);
}

}  // namespace aspire::sim
