#include "tests/system/ros2_robot.h"

#include <fastcdr/Cdr.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "clients/robot/common/clock.h"

namespace aspire::robot {
namespace {

using eprosima::fastcdr::Cdr;
using eprosima::fastcdr::FastBuffer;
using Quality = FastDdsNode::Quality;

constexpr char kTfMessage[] = "tf2_msgs/TFMessage";

class Bytes {
 public:
  Bytes() { cdr_.serialize_encapsulation(); }

  template <typename... Values>
  Bytes& Add(const Values&... values) {
    (cdr_ << ... << values);
    return *this;
  }
  Bytes& Stamp(double time_s) {
    return Add(static_cast<int32_t>(time_s), static_cast<uint32_t>(std::fmod(time_s, 1) * 1e9));
  }
  Bytes& Header(double time_s, const std::string& frame) { return Stamp(time_s).Add(frame); }
  Bytes& Planar(const Pose& pose) {
    return Add(pose.x, pose.y, 0.0, 0.0, 0.0, std::sin(pose.yaw / 2), std::cos(pose.yaw / 2));
  }
  Bytes& Covariance() { return Add(std::array<double, 36>{}); }

  std::string Finish() { return {cdr_.getBufferPointer(), cdr_.getSerializedDataLength()}; }

 private:
  FastBuffer buffer_;
  Cdr cdr_{buffer_, Cdr::LITTLE_ENDIANNESS, Cdr::DDS_CDR};
};

// The first doubles of a message, after its header if it has one.
std::array<double, 6> DoublesIn(std::string bytes, bool has_header) {
  std::array<double, 6> values{};
  if (bytes.empty()) return values;
  FastBuffer buffer(bytes.data(), bytes.size());
  Cdr cdr(buffer, Cdr::DEFAULT_ENDIAN, Cdr::DDS_CDR);
  cdr.read_encapsulation();
  std::array<int32_t, 2> stamp{};
  std::string frame;
  if (has_header) cdr >> stamp >> frame;
  cdr >> values;
  return values;
}

// `places` are in the base's frame. The camera's optical frame is 0.1 m ahead of that.
std::string Detections(double time_s, const std::vector<Point>& places) {
  Bytes bytes;
  bytes.Header(time_s, "optical").Add(static_cast<uint32_t>(places.size()));
  for (const Point place : places) {
    bytes.Header(time_s, "optical").Add(1U, std::string("person"), 0.9).Planar({}).Covariance();
    bytes.Add(-place.y, 0.0, place.x - 0.1, 0.0, 0.0, 0.0, 1.0, 0.5, 1.7, 0.5, std::string("4"));
  }
  return bytes.Finish();
}

}  // namespace

Ros2Robot::Ros2Robot(bool takes_stamped) : takes_stamped_(takes_stamped) {
  Bytes mounts;
  mounts.Add(2U).Header(0, "base_footprint").Add(std::string("laser")).Planar({0.05, 0, kPi});
  mounts.Header(0, "base_footprint")
      .Add(std::string("optical"), 0.1, 0.0, 0.3, -0.5, 0.5, -0.5, 0.5);
  node.Publish("/r1/tf_static", kTfMessage, mounts.Finish(), Quality::kLatched);
  PublishMap(400);  // More than one datagram.
  thread_ = std::jthread([this](const std::stop_token& stop) { Run(stop); });
}

Velocity Ros2Robot::command() {
  const char* type = takes_stamped_ ? "geometry_msgs/TwistStamped" : "geometry_msgs/Twist";
  const std::array<double, 6> twist = DoublesIn(node.Newest("/r1/cmd_vel", type), takes_stamped_);
  return {twist[0], twist[5], twist[1]};
}

void Ros2Robot::PublishMap(int side_cells) {
  constexpr float kCellM = 0.025F;
  const auto side = static_cast<uint32_t>(side_cells);
  std::vector<int8_t> cells(side * side, 100);
  for (uint32_t row = 1; row + 1 < side; ++row) std::fill_n(&cells[row * side + 1], side - 2, 20);
  const double corner_m = -kCellM * side_cells / 2;
  Bytes grid;
  grid.Header(0, "map").Stamp(0).Add(kCellM, side, side).Planar({corner_m, corner_m, 0}).Add(cells);
  node.Publish("/r1/map", "nav_msgs/OccupancyGrid", grid.Finish(), Quality::kLatched);
}

void Ros2Robot::PublishPause(bool paused) {
  node.Publish("/r1/aspire/pause", "std_msgs/Bool", Bytes().Add(paused).Finish());
}

void Ros2Robot::PublishClick(Point point) {
  node.Publish("/r1/clicked_point", "geometry_msgs/PointStamped",
               Bytes().Header(0, "map").Add(point.x, point.y, 0.0).Finish());
}

void Ros2Robot::Run(const std::stop_token& stop) {
  constexpr double kPeriodS = 0.04;
  constexpr double kClockRate = 0.8;
  constexpr int kRays = 360;
  double time_s = 100;
  double ticked_s = Now();
  for (Pose pose; !stop.stop_requested(); SleepFor(kPeriodS)) {
    const double last_s = std::exchange(ticked_s, Now());
    if (!is_clock_paused) time_s += kClockRate * (ticked_s - last_s);
    const Velocity velocity = command();
    pose = Advance(pose, velocity, kPeriodS);
    node.Publish("/clock", "rosgraph_msgs/Clock", Bytes().Stamp(time_s).Finish(),
                 Quality::kBestEffort);

    Bytes odometry;
    odometry.Header(time_s, "odom").Add(std::string("base_footprint")).Planar(pose).Covariance();
    odometry.Add(velocity.linear_mps, 0.0, 0.0, 0.0, 0.0, velocity.angular_radps).Covariance();
    node.Publish("/r1/odom", "nav_msgs/Odometry", odometry.Finish());

    Bytes tf;
    tf.Add(2U).Header(time_s, "map").Add(std::string("odom")).Planar({});
    tf.Header(time_s, "odom").Add(std::string("base_footprint")).Planar(pose);
    node.Publish("/r1/tf", kTfMessage, tf.Finish());

    Bytes scan;
    scan.Header(time_s, "laser")
        .Add(0.F, 6.27F, static_cast<float>(2 * kPi / kRays), 0.F, 0.F, 0.2F, 12.F);
    scan.Add(std::vector<float>(kRays, 4.F), std::vector<float>());
    node.Publish("/r1/scan", "sensor_msgs/LaserScan", scan.Finish(), Quality::kBestEffort);

    std::vector<Point> seen;
    if (shows_person) seen = {{NAN, NAN}, Inverse(pose) * kPerson};
    node.Publish("/r1/detections", "vision_msgs/Detection3DArray", Detections(time_s, seen),
                 Quality::kBestEffort);
  }
}

Point PositionIn(std::string bytes) {
  const std::array<double, 6> values = DoublesIn(std::move(bytes), /*has_header=*/true);
  return {values[0], values[1]};
}

}  // namespace aspire::robot
