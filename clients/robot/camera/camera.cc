#include "clients/robot/camera/camera.h"

#include <condition_variable>
#include <filesystem>
#include <opencv2/core/utils/logger.hpp>
#include <opencv2/imgproc.hpp>
#include <opencv2/videoio.hpp>
#include <thread>

#include "absl/strings/str_format.h"
#include "clients/robot/camera/tag_detector.h"

namespace aspire::robot {
namespace {

struct Image {
  cv::Mat pixels;
  double time_s = kNever;
};

// Holds the newest image. The capturing thread shares it, because a stalled camera blocks that
// thread beyond recall and it may outlive the Camera.
class ImageSlot {
 public:
  void Put(Image image) {
    const std::lock_guard lock(mutex_);
    image_ = std::move(image);
    changed_.notify_all();
  }

  // Empty if none came in time.
  Image Take(std::chrono::milliseconds wait) {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, wait, [&] { return !image_.pixels.empty(); });
    return std::exchange(image_, {});
  }

  void set_diagnosis(std::string diagnosis) {
    const std::lock_guard lock(mutex_);
    diagnosis_ = std::move(diagnosis);
  }

  std::string diagnosis() const {
    const std::lock_guard lock(mutex_);
    return diagnosis_;
  }

  std::atomic<bool> closed = false;
  std::atomic<bool> abandoned = false;  // The capturing thread has ended.

 private:
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  Image image_;
  std::string diagnosis_;
};

// Reads images until the source fails or ends, and says which.
std::string CaptureUntilFailure(const CameraOptions& options, ImageSlot& slot) {
  std::error_code ignored;
  const auto kind = std::filesystem::status(options.source, ignored).type();
  const bool is_device = kind == std::filesystem::file_type::character;
  const bool is_file = kind == std::filesystem::file_type::regular;
  if (kind == std::filesystem::file_type::not_found &&
      options.source.find("://") == std::string::npos) {
    return " does not exist. Plug in the camera, or name it with --camera (see /dev/v4l/by-id/)";
  }
  cv::VideoCapture capture(options.source, is_device ? cv::CAP_V4L2 : cv::CAP_FFMPEG);
  if (!capture.isOpened()) {
    return is_device
               ? " cannot be opened. Stop other programs that use it, and join the group `video`"
               : " cannot be read as video";
  }
  if (is_device) {
    capture.set(cv::CAP_PROP_FRAME_WIDTH, options.lens.width);
    capture.set(cv::CAP_PROP_FRAME_HEIGHT, options.lens.height);
  }
  const double file_period_s =
      is_file ? 1 / std::clamp(capture.get(cv::CAP_PROP_FPS), 1.0, 240.0) : 0;
  const double start_s = Now();
  for (int64_t count = 0; !slot.closed; ++count) {
    Image image;
    if (!capture.read(image.pixels)) break;
    SleepFor(start_s + count * file_period_s - Now());
    image.time_s = Now();
    // V4L2 drivers stamp each buffer on the monotonic clock.
    const double stamp_s = is_device ? capture.get(cv::CAP_PROP_POS_MSEC) / 1000 : kNever;
    if (stamp_s < image.time_s && stamp_s > image.time_s - 10) image.time_s = stamp_s;
    image.time_s -= options.latency_s;
    slot.Put(std::move(image));
  }
  if (is_file) slot.closed = true;
  return is_file ? " has played to its end" : " stopped giving images. Check its cable";
}

void Capture(const CameraOptions& options, ImageSlot& slot) {
  constexpr double kReopenPeriodS = 0.2;
  slot.set_diagnosis(options.source + " gives no images. Check its cable, or its writer");
  while (!slot.closed) {
    try {
      slot.set_diagnosis(options.source + CaptureUntilFailure(options, slot));
    } catch (const cv::Exception& error) {
      slot.set_diagnosis(options.source + " failed: " + error.err);
    }
    if (!slot.closed) SleepFor(kReopenPeriodS);
  }
  slot.abandoned = true;
}

}  // namespace

class Camera::Pipeline {
 public:
  Pipeline(const CameraOptions& options, Senses& senses, int detector)
      : lens_(options.lens),
        senses_(senses),
        detector_(detector),
        tag_detector_(options),
        detecting_([this](const std::stop_token& stop) {
          while (!stop.stop_requested()) DetectInNextImage();
        }) {
    std::thread([options, slot = slot_] { Capture(options, *slot); }).detach();
  }

  ~Pipeline() {
    slot_->closed = true;
    for (int wait = 0; wait < 30 && !slot_->abandoned; ++wait) SleepFor(0.01);
  }

 private:
  void DetectInNextImage() {
    Image image = slot_->Take(std::chrono::milliseconds(200));
    if (image.pixels.empty()) {
      if (!wrong_size_) senses_.SetDetectorDiagnosis(detector_, slot_->diagnosis());
      return;
    }
    wrong_size_ = image.pixels.cols != lens_.width || image.pixels.rows != lens_.height;
    if (wrong_size_) {
      senses_.SetDetectorDiagnosis(
          detector_,
          absl::StrFormat("images are %d x %d but the calibration is for %d x %d. Calibrate at the "
                          "size that the camera gives",
                          image.pixels.cols, image.pixels.rows, lens_.width, lens_.height));
      return;
    }
    try {
      cv::cvtColor(image.pixels, grey_, cv::COLOR_BGR2GRAY);
      SensorReading reading = tag_detector_.Detect({grey_.data, grey_.total()});
      reading.time_s = image.time_s;
      senses_.AddReading(detector_, std::move(reading));
    } catch (const cv::Exception& error) {
      senses_.SetDetectorDiagnosis(detector_, "an image could not be searched: " + error.err);
    }
  }

  Lens lens_;
  Senses& senses_;
  int detector_;
  TagDetector tag_detector_;
  cv::Mat grey_;
  bool wrong_size_ = false;
  std::shared_ptr<ImageSlot> slot_ = std::make_shared<ImageSlot>();
  std::jthread detecting_;
};

Camera::Camera(const CameraOptions& options, Senses& senses, int detector) {
  cv::utils::logging::setLogLevel(cv::utils::logging::LOG_LEVEL_SILENT);
  cv::setNumThreads(0);  // Its pool costs more than it saves on images this small.
  pipeline_ = std::make_unique<Pipeline>(options, senses, detector);
}

Camera::~Camera() = default;

}  // namespace aspire::robot
