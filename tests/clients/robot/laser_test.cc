// A laser whose least range of 0.2 m reaches beyond the hull.
#include <gmock/gmock.h>

#include "clients/robot/control/laser_stop.h"
#include "clients/robot/sensing/laser_filter.h"
#include "tests/clients/robot/example_config.h"

namespace aspire::robot {
namespace {

constexpr double kPoleRadiusM = 0.025;

// What a laser makes of a thing inside its ring.
enum class InRing { kReturns, kLosesTheRay, kSeesThrough };

class LaserRingTest : public ::testing::Test {
 protected:
  // Walls stand 5 m off. The pole is in the base frame.
  Scan Look(std::optional<Point> pole, InRing in_ring, Velocity velocity = {}) {
    RosScan rays{0, kPi / 180, 0.2, std::vector<double>(360, 5)};
    for (int i = 0; pole && i < 360; ++i) {
      const Point to_pole = Inverse(Pose{0.1, 0, i * rays.step_rad}) * *pole;
      if (to_pole.x < 0 || std::abs(to_pole.y) > kPoleRadiusM) continue;
      const double range_m = to_pole.x - std::sqrt(Square(kPoleRadiusM) - Square(to_pole.y));
      if (range_m >= 0.2 || in_ring == InRing::kReturns) {
        rays.ranges_m[i] = range_m;
      } else if (in_ring == InRing::kLosesTheRay) {
        rays.ranges_m[i] = 0;
      }
    }
    return filter_->Update(rays, time_s_ += 0.1, velocity);
  }

  bool Blocks(const Scan& scan, Velocity velocity) const {
    return WouldCollide(scan, {}, velocity, config_.limits.kinematics, 0.03);
  }

  // Drives at the pole until the laser stop objects, and returns where the pole is then.
  Point Approach(Point pole, InRing in_ring, Velocity velocity) {
    filter_ = std::make_unique<LaserFilter>(config_);
    while (Norm(pole) > 0.1 && !Blocks(Look(pole, in_ring, velocity), velocity)) {
      pole = Inverse(Advance({}, velocity, 0.1)) * pole;
    }
    return pole;
  }

  const RobotConfig config_ = LoadExample("rosbridge.yaml", {{"x_m: 0.05", "x_m: 0.1"}}).value();
  std::unique_ptr<LaserFilter> filter_ = std::make_unique<LaserFilter>(config_);
  double time_s_ = 0;
};

TEST_F(LaserRingTest, UsesNearReturnsButNotThoseOnTheRobot) {
  EXPECT_NEAR(RingBeyondHullM(config_, 0.2), 0.14, 1e-9);
  EXPECT_TRUE(Blocks(Look(Point{0.23, 0}, InRing::kReturns), {0.3, 0}));
  EXPECT_FALSE(Blocks(Look({}, InRing::kReturns), {0.3, 0})) << "it has gone";
  for (const Point point : Look(Point{0, 0.05}, InRing::kReturns).points) EXPECT_GT(Norm(point), 4);
}

TEST_F(LaserRingTest, StopsForWhatItDroveIntoTheRing) {
  for (const InRing in_ring : {InRing::kReturns, InRing::kLosesTheRay, InRing::kSeesThrough}) {
    for (const double heading_rad : {0.0, 0.7, -1.2}) {
      const Point way = Direction(heading_rad);
      const Point pole = Approach(0.6 * way, in_ring, {0.15 * way.x, 0, 0.15 * way.y});
      EXPECT_GT(Norm(pole), 0.16 + kPoleRadiusM + 0.02) << static_cast<int>(in_ring);
      EXPECT_LT(Norm(pole), 0.3);
    }
  }
}

TEST_F(LaserRingTest, RemembersWhileTheRaysAreBlockedAndForgetsOnceTheyAreFree) {
  const Point pole = Approach({0.6, 0}, InRing::kLosesTheRay, {0.15, 0});
  for (int scan = 0; scan < 300; ++scan) {
    ASSERT_TRUE(Blocks(Look(pole, InRing::kLosesTheRay), {0.3, 0}));
  }
  EXPECT_FALSE(Blocks(Look(pole, InRing::kLosesTheRay), {-0.2, 0}));
  EXPECT_FALSE(Blocks(Look({}, InRing::kLosesTheRay), {0.3, 0}));
}

TEST_F(LaserRingTest, RemembersWhatSteppedIntoTheRing) {
  Look(Point{0.34, 0}, InRing::kLosesTheRay);
  const Scan scan = Look(Point{0.25, 0}, InRing::kLosesTheRay);
  EXPECT_LT(Norm(std::ranges::min(scan.points, {}, SquaredNorm)), 0.32);
}

}  // namespace
}  // namespace aspire::robot
