#include "clients/robot/camera/calibration.h"

#include <gmock/gmock.h>

#include "tests/clients/robot/support.h"

namespace aspire::robot {
namespace {

using ::testing::HasSubstr;

constexpr char kRos[] = R"(image_width: 800
image_height: 600
camera_matrix: {rows: 3, cols: 3, data: [300, 0, 401, 0, 302, 299, 0, 0, 1]}
distortion_coefficients: {rows: 1, cols: 4, data: [0.1, 0.2, 0.3, 0.4]}
projection_matrix: {rows: 3, data: [1., 0.]}
)";
constexpr char kOpenCv[] = R"(%YAML:1.0
---
image_width: 800
image_height: 600
cameraMatrix: !!opencv-matrix
   rows: 3
   cols: 3
   dt: d
   data: [ 3.00e+02, 0., 401., 0.,
       302., 299., 0., 0., 1. ]
distCoeffs: !!opencv-matrix
   rows: 4
   cols: 1
   dt: d
   data: [ 0.1, 0.2, 0.3, 4.0e-01 ]
)";
constexpr char kEcho[] = R"(width: 800
height: 600
K: [[300, 0, 401], [0, 302, 299], [0, 0, 1]]
D: [0.1, 0.2, 0.3, 0.4]
)";
constexpr char kKalibr[] = R"(cam0:
  intrinsics: [300, 302, 401, 299]
  distortion_coeffs: [0.1, 0.2, 0.3, 0.4]
  resolution: [800, 600]
)";

class CalibrationTest : public ::testing::Test {
 protected:
  absl::StatusOr<Lens> Load(const std::string& layout, const std::string& more) {
    std::ofstream(folder_ / "lens.yaml") << layout << more << "\n";
    return LoadLens(folder_ / "lens.yaml", notices_);
  }

  const LabFolder folder_{ASPIRE_SOURCE_DIR};
  std::vector<std::string> notices_;
};

TEST_F(CalibrationTest, EverySpellingGivesTheSameLens) {
  const std::vector<std::tuple<const char*, const char*, bool>> cases = {
      {kRos, "distortion_model: plumb_bob", false},
      {kRos, "distortion_model: equidistant", true},
      {kRos, "distortion_model: fisheye", true},
      {kRos, "camera_model: fisheye", true},
      {kRos, "camera_model: plumb_bob", false},
      {kOpenCv, "fisheye_model: 1", true},
      {kOpenCv, "fisheye_model: 0", false},
      {kEcho, "distortion_model: \"equidistant\"\n---", true},
      {kKalibr, "  camera_model: pinhole\n  distortion_model: radtan", false},
      {kKalibr, "  camera_model: pinhole\n  distortion_model: equi", true}};
  for (const auto& [layout, model, is_fisheye] : cases) {
    const absl::StatusOr<Lens> lens = Load(layout, model);
    ASSERT_TRUE(lens.ok()) << lens.status();
    EXPECT_EQ(lens->fisheye, is_fisheye) << model;
    EXPECT_EQ(std::pair(lens->width, lens->height), std::pair(800, 600));
    EXPECT_EQ(lens->focal_px, (Point{300, 302}));
    EXPECT_EQ(lens->centre_px, (Point{401, 299}));
    EXPECT_EQ(lens->distortion, (std::array<double, 8>{0.1, 0.2, 0.3, 0.4}));
  }
  EXPECT_THAT(notices_, ::testing::IsEmpty());
}

TEST_F(CalibrationTest, WhatWouldBeMisreadIsRefusedByName) {
  const std::vector<std::array<const char*, 3>> cases = {
      {kRos, "distortion_model: double_sphere", "distortion_model is \"double_sphere\""},
      {kRos, "distortion_model: plumb_bob\nfisheye_model: 1", "names a different model"},
      {kOpenCv, "xi: 1.2", "omnidirectional"},
      {kEcho, "", "fit a pinhole and a fisheye alike"},
      {kKalibr, "  camera_model: omni\n  distortion_model: radtan", "camera_model is \"omni\""},
      {kKalibr, "  distortion_model: fov", "distortion_model is \"fov\""},
      {kKalibr, "cam1: {}", "must hold one camera"},
      {"resolution: [800, 600]\n", "K: [0, 0, 0, 0, 0, 0, 0, 0, 0]", "calibrate the camera"},
      {"resolution: [800, 600]\n", "K: {rows: 3}", "calibrate the camera"},
      {"K: [300, 302, 401, 299]\n", "", "image_width is missing"},
      {"Camera.fx: 300", "", "camera_matrix is missing"}};
  for (const auto& [layout, more, error] : cases) {
    EXPECT_THAT(Load(layout, more).status().ToString(), HasSubstr(error));
  }
}

TEST_F(CalibrationTest, ARosFileWithNoModelStillOpensWithAWarning) {
  EXPECT_FALSE(Load(kRos, "").value().fisheye);
  EXPECT_THAT(notices_, ::testing::ElementsAre(HasSubstr("read as a pinhole")));
}

}  // namespace
}  // namespace aspire::robot
