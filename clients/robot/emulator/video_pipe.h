#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <stop_token>
#include <string>

#include "absl/status/statusor.h"
#include "clients/robot/common/descriptor.h"

namespace aspire::robot {

// What starts a YUV4MPEG2 stream of grey images, and each image in it.
std::string VideoHeader(int width, int height, int frames_per_s);
inline constexpr char kVideoFrameHeader[] = "FRAME\n";

// A named pipe that carries such a stream to one reader after another.
class VideoPipe {
 public:
  // Replaces only a pipe.
  static absl::StatusOr<std::unique_ptr<VideoPipe>> Create(std::filesystem::path path,
                                                           std::string header);
  ~VideoPipe();

  // Waits while the reader is behind. With no reader, the image is dropped.
  void Write(std::span<const uint8_t> image, const std::stop_token& stop);

 private:
  VideoPipe(std::filesystem::path path, std::string header)
      : path_(std::move(path)), header_(std::move(header)) {}

  std::filesystem::path path_;
  std::string header_;
  Descriptor fd_;
};

}  // namespace aspire::robot
