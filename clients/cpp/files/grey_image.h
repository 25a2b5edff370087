#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace aspire::client {

// Top row first.
struct GreyImage {
  int width = 0;
  int height = 0;
  std::vector<uint8_t> grey;      // The plain mean of a colour's channels.
  std::vector<bool> transparent;  // Even partly. Empty for formats without alpha.
};

inline constexpr int64_t kMostImagePixels = 100'000'000;

// Decodes PGM or PPM (plain or binary), PNG, BMP or JPEG, told apart by content. Samples of any
// depth are scaled to 0-255. InvalidArgument if the image is damaged, cut short or too large.
absl::StatusOr<GreyImage> DecodeGreyImage(std::string_view bytes);

}  // namespace aspire::client
