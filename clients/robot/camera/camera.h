#pragma once

#include <memory>
#include <string>

#include "clients/robot/camera/lens.h"
#include "clients/robot/camera/tags.h"
#include "clients/robot/sensing/senses.h"

namespace aspire::robot {

enum class TagFamily { k36h11, k25h9, kStandard41h12 };

struct CameraOptions {
  std::string source;
  Lens lens;
  Transform base_from_optical;
  Tags tags;
  TagFamily family = TagFamily::k36h11;
  int decimation = 1;
  double latency_s = 0;
};

// Reads a camera on threads of its own, and adds a reading to `senses` for the newest image
// whenever the detector is free. A camera that stalls adds nothing; one that fails is reopened.
class Camera {
 public:
  Camera(const CameraOptions& options, Senses& senses, int detector);
  ~Camera();

 private:
  class Pipeline;
  std::unique_ptr<Pipeline> pipeline_;
};

}  // namespace aspire::robot
