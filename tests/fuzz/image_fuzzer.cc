// A libFuzzer target for the reader of map images.
#include <zlib.h>

#include <cstdlib>
#include <string>

#include "absl/strings/str_cat.h"
#include "clients/cpp/files/grey_image.h"

namespace {

// Mutations would otherwise never get past the checksums.
void MendPngChecksums(std::string& bytes) {
  auto* data = reinterpret_cast<unsigned char*>(bytes.data());
  for (size_t at = 8; at + 12 <= bytes.size();) {
    size_t length = 0;
    for (int i = 0; i < 4; ++i) length = length << 8 | data[at + i];
    if (length > bytes.size() - at - 12) return;
    const uLong sum = crc32_z(0, data + at + 4, length + 4);
    for (int i = 0; i < 4; ++i) data[at + 8 + length + i] = sum >> (24 - 8 * i) & 0xFF;
    at += length + 12;
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  std::string bytes(data, data + size);
  if (bytes.starts_with("\x89PNG")) MendPngChecksums(bytes);
  const auto image = aspire::client::DecodeGreyImage(bytes);
  if (!image.ok()) {
    if (!absl::IsInvalidArgument(image.status())) std::abort();
    return 0;
  }
  const auto pixels = static_cast<size_t>(int64_t{image->width} * image->height);
  if (image->width < 1 || image->height < 1 || image->grey.size() != pixels) std::abort();
  if (!image->transparent.empty() && image->transparent.size() != pixels) std::abort();

  // Saved again as PGM, it reads the same, whatever its first pixels are.
  const auto again = aspire::client::DecodeGreyImage(
      absl::StrCat("P5\n", image->width, " ", image->height, "\n255\n",
                   std::string(image->grey.begin(), image->grey.end())));
  if (!again.ok() || again->grey != image->grey) std::abort();
  return 0;
}
