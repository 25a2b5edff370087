#include <apriltag/apriltag.h>
#include <gmock/gmock.h>

#include <opencv2/calib3d.hpp>

#include "clients/cpp/geometry.h"
#include "clients/robot/camera/tag_detector.h"
#include "clients/robot/camera/view.h"
#include "clients/robot/emulator/renderer.h"
#include "clients/robot/emulator/video_pipe.h"
#include "tests/clients/robot/example_config.h"

namespace aspire::robot {
namespace {

TEST(Lens, AgreesWithOpenCvAndInvertsItself) {
  const cv::Matx33d matrix(460, 0, 322, 0, 461, 236, 0, 0, 1);
  for (const std::vector<double>& distortion :
       std::vector<std::vector<double>>{{-0.36, 0.11, 0.002, -0.001, 0},
                                        {0.4, -0.1, 0.001, 0.002, 0.01, 0.7, -0.05, 0.02},
                                        {-0.03, 0.01, -0.004, 0.001}}) {
    Lens lens{640, 480, {460, 461}, {322, 236}, distortion.size() == 4};
    std::ranges::copy(distortion, lens.distortion.begin());
    const std::vector<cv::Point3d> rays = {{0, 0, 1}, {0.6, -0.4, 1}, {-0.7, 0.1, 1}};
    std::vector<cv::Point2d> pixels;
    if (lens.fisheye) {
      cv::fisheye::projectPoints(rays, pixels, cv::Vec3d(), cv::Vec3d(), matrix, distortion);
    } else {
      cv::projectPoints(rays, cv::Vec3d(), cv::Vec3d(), matrix, distortion, pixels);
    }
    for (size_t i = 0; i < rays.size(); ++i) {
      const Point ray{rays[i].x, rays[i].y};
      const Point pixel{pixels[i].x, pixels[i].y};
      EXPECT_LT(Distance(lens.Project(ray), pixel), 1e-6);
      EXPECT_LT(Distance(lens.Unproject(pixel).value_or(Point{9, 9}), ray), 1e-6);
    }
  }
}

// Pasted and not rendered, so that the renderer and the detector cannot share a wrong convention.
TEST(TagDetector, PlacesAPastedTagAndItsOffset) {
  const TagFamilyPtr family = MakeTagFamily(TagFamily::k36h11);
  image_u8_t* tag = apriltag_to_image(family.get(), 0);
  std::vector<uint8_t> image(640 * 480, 255);
  for (int y = 0; y < 100; ++y) {
    for (int x = 0; x < 100; ++x)
      image[(140 + y) * 640 + 370 + x] = tag->buf[y / 10 * tag->stride + x / 10];
  }
  std::free(tag->buf);
  std::free(tag);
  const auto detect = [&](Vector3 offset) {
    return TagDetector({.lens = {640, 480, {500, 500}, {319.5, 239.5}},
                        .base_from_optical = BaseFromOptical({{0.1, 0, 0}}),
                        .tags = {{0, {0.16, offset}}}})
        .Detect(image)
        .sightings.at(0)
        .position;
  };
  EXPECT_NEAR(Norm(detect({})), 1.118, 0.003);
  EXPECT_NEAR(Heading(detect({})), -0.180, 0.001);
  EXPECT_LT(Distance(detect({0.1, 0, 0.2}), {1.3, -0.3}), 0.02);
}

class RenderedTest : public ::testing::Test {
 protected:
  void Load(const std::string& name, const Edits& edits = {}) {
    config_ = LoadExample(name, edits).value();
    camera_ = config_.detectors.at(0).camera.value_or(CameraOptions{});
    renderer_ = std::make_unique<Renderer>(camera_, config_.detectors[0].tag_height_m, room_);
  }

  SensorReading Look(const Pose& robot, const Pose& target) {
    std::vector<uint8_t> image = renderer_->Render(robot, target);
    return TagDetector(camera_).Detect(image);
  }

  const Room room_ = Room::Create(LoadExample("camera.yaml").value().file.session().map()).value();
  RobotConfig config_;
  CameraOptions camera_;
  std::unique_ptr<Renderer> renderer_;
};

TEST_F(RenderedTest, TheTargetIsSeenThroughoutTheDeclaredView) {
  const Pose robot{5.7, 0.3, 2.2};
  for (const char* name : {"camera.yaml", "fixed-camera.yaml"}) {
    Load(name);
    const v1::Sensor& sensor = config_.file.robot().sensor();
    Random random(1);
    int seen = 0;
    double worst_m = 0;
    constexpr int kLooks = 36;
    for (int look = 0; look < kLooks; ++look) {
      const double range_m = std::lerp(sensor.min_range_m(), sensor.max_range_m(), look % 4 / 3.0);
      const Point target = client::FromProto(sensor.mount()) *
                           (range_m * Direction((look % 3 - 1) * sensor.field_of_view_rad() / 2));
      const SensorReading frame =
          Look(robot, robot * Pose{target.x, target.y, random.Uniform(-kPi, kPi)});
      if (frame.sightings.size() != 1) continue;
      ++seen;
      worst_m = std::max(worst_m, Distance(frame.sightings[0].position, target));
    }
    EXPECT_GE(seen, 0.9 * kLooks) << name;  // The declared detection probability.
    EXPECT_LT(worst_m, 3 * sensor.range_stddev_m()) << name;
  }
}

TEST_F(RenderedTest, ATagWithBitsOutsideItsSquareIsSeenAtTheViewsEdge) {
  Load("camera.yaml", {{"latency_s: 0.03", "family: tagstandard41h12"}});
  const v1::Sensor& sensor = config_.file.robot().sensor();
  const Pose robot{0.6, 1, 0};
  for (const double bearing_rad :
       {sensor.field_of_view_rad() / 2, -sensor.field_of_view_rad() / 2}) {
    const Pose target = robot * client::FromProto(sensor.mount()) * Pose{0, 0, bearing_rad} *
                        Pose{sensor.min_range_m() + 0.045, 0, 0};
    EXPECT_EQ(Look(robot, target).sightings.size(), 1);
  }
}

TEST_F(RenderedTest, WallsHideTheTargetAndOtherTagsAreNotIt) {
  Load("camera.yaml");
  EXPECT_TRUE(Look({0.8, 2.5, 0}, {2.3, 2.5, 0}).tag_ids.empty());
  camera_.tags = {{7, {0.12}}};
  const SensorReading frame = Look({0.6, 0.6, 0}, {1.6, 0.6, 0});
  EXPECT_THAT(frame.tag_ids, ::testing::ElementsAre(0));
  EXPECT_TRUE(frame.sightings.empty());
}

TEST_F(RenderedTest, AVideoFileGivesFramesUntilItEnds) {
  Load("camera.yaml");
  const LabFolder folder(ASPIRE_SOURCE_DIR);
  camera_.source = folder / "film.y4m";
  const std::vector<uint8_t> image = renderer_->Render({0.6, 0.6, 0}, Pose{1.6, 0.8, 0});
  std::ofstream(camera_.source) << VideoHeader(640, 480, 30) << kVideoFrameHeader
                                << std::string(image.begin(), image.end());
  const auto play = [&](const std::string& diagnosis) {
    Senses senses(0.3);
    const Camera camera(camera_, senses, 0);
    EXPECT_TRUE(Eventually([&] {
      return senses.detector_health(0).diagnosis.find(diagnosis) != std::string::npos;
    })) << senses.detector_health(0).diagnosis;
    return senses.TakeReading(0).value_or(SensorReading{});
  };
  EXPECT_LT(Distance(play("has played to its end").sightings.at(0).position, {1, 0.2}), 0.02);
  camera_.lens.width = 1280;
  EXPECT_EQ(play("images are 640 x 480 but the calibration is for 1280 x 480").time_s, kNever);
  camera_.source = folder / "absent";
  EXPECT_EQ(play("does not exist").time_s, kNever);
}

TEST(MergeSightings, AStrayTagIsACandidateOfItsOwn) {
  const std::vector<LocatedTag> tags = {{4, {1, 0, 0}}, {5, {3, 1, 0}}, {6, {1.1, 0, 0}}};
  const std::vector<Sighting> sightings = MergeSightings(tags, {});
  ASSERT_EQ(sightings.size(), 2);
  EXPECT_NEAR(sightings[0].position.x, 1.05, 1e-9);
  EXPECT_EQ(sightings[0].tag_id, 4);
  EXPECT_EQ(sightings[1].tag_id, 5);
}

}  // namespace
}  // namespace aspire::robot
