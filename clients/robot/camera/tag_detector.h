#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "clients/robot/camera/camera.h"

struct apriltag_detector;
struct apriltag_family;

namespace aspire::robot {

using TagFamilyPtr = std::unique_ptr<apriltag_family, void (*)(apriltag_family*)>;

TagFamilyPtr MakeTagFamily(TagFamily family);

// Finds the target in images. Calls must not overlap.
class TagDetector {
 public:
  explicit TagDetector(CameraOptions options);

  // `grey` is one byte a pixel, at the lens's size. The reading's time is left to the caller.
  SensorReading Detect(std::span<uint8_t> grey);

 private:
  CameraOptions options_;
  TagFamilyPtr family_;  // Outlives the detector.
  std::unique_ptr<apriltag_detector, void (*)(apriltag_detector*)> detector_;
};

}  // namespace aspire::robot
