#include "clients/cpp/files/grey_image.h"

#include <stb/stb_image.h>
#include <zlib.h>

#include <charconv>
#include <memory>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"

namespace aspire::client {
namespace {

absl::Status CutShort() { return absl::InvalidArgumentError("the image is cut short"); }

absl::Status CheckImageSize(int64_t width, int64_t height) {
  if (width > 0 && height > 0 && width * height <= kMostImagePixels) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrFormat(
      "the image is %d x %d; it must have from 1 to %d pixels", width, height, kMostImagePixels));
}

uint8_t GreyLevel(uint32_t sum_of_channels, uint32_t sum_for_white) {
  return (255 * sum_of_channels + sum_for_white / 2) / sum_for_white;
}

uint32_t BigEndian(std::string_view bytes) {
  uint32_t value = 0;
  for (const unsigned char byte : bytes) value = value << 8 | byte;
  return value;
}

uint32_t LittleEndian(std::string_view bytes) {
  return BigEndian(std::string(bytes.rbegin(), bytes.rend()));
}

void SkipComment(std::string_view& text) {
  if (text.starts_with('#')) text.remove_prefix(std::min(text.find_first_of("\r\n"), text.size()));
}

// Takes a decimal number from the front, after any white space and comments.
std::optional<int> TakeNumber(std::string_view& text) {
  for (SkipComment(text); !text.empty() && absl::ascii_isspace(text[0]); SkipComment(text)) {
    text.remove_prefix(1);
  }
  int value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || value < 0) return std::nullopt;
  text.remove_prefix(end - text.data());
  return value;
}

absl::StatusOr<GreyImage> DecodeNetpbm(std::string_view bytes) {
  const bool plain = bytes[1] == '2' || bytes[1] == '3';
  const int channels = bytes[1] == '3' || bytes[1] == '6' ? 3 : 1;
  bytes.remove_prefix(2);
  const std::optional<int> width = TakeNumber(bytes);
  const std::optional<int> height = TakeNumber(bytes);
  const std::optional<int> white = TakeNumber(bytes);
  if (!width || !height || !white || *white < 1 || *white > 65535) {
    return absl::InvalidArgumentError(
        "the PGM header must give a width, a height, and a largest value from 1 to 65535");
  }
  if (absl::Status status = CheckImageSize(*width, *height); !status.ok()) return status;
  const size_t pixels = static_cast<size_t>(*width) * *height;
  const size_t sample_bytes = !plain && *white > 255 ? 2 : 1;
  const size_t raster_bytes = pixels * channels * sample_bytes;
  SkipComment(bytes);
  // One byte ends the header, and the first pixel may look like another. CRLF shows in the length.
  if (bytes.size() <= raster_bytes) return CutShort();
  bytes.remove_prefix(bytes.starts_with("\r\n") && bytes.size() > raster_bytes + 1 ? 2 : 1);

  GreyImage image{*width, *height, std::vector<uint8_t>(pixels)};
  for (uint8_t& grey : image.grey) {
    uint32_t sum = 0;
    for (int channel = 0; channel < channels; ++channel) {
      const std::optional<int> sample =
          plain ? TakeNumber(bytes) : static_cast<int>(BigEndian(bytes.substr(0, sample_bytes)));
      if (!plain) bytes.remove_prefix(sample_bytes);
      if (!sample && bytes.empty()) return CutShort();
      if (!sample || *sample > *white) {
        return absl::InvalidArgumentError(absl::StrFormat("pixel %d is not a number from 0 to %d",
                                                          &grey - image.grey.data(), *white));
      }
      sum += *sample;
    }
    grey = GreyLevel(sum, channels * *white);
  }
  return image;
}

// stb checks no checksums, and a damaged map must not pass for a good one.
absl::Status CheckPngChunks(std::string_view bytes) {
  constexpr size_t kFraming = 12;  // Length, type and checksum.
  for (bytes.remove_prefix(8); bytes.size() >= kFraming;) {
    const size_t length = BigEndian(bytes.substr(0, 4));
    if (length > bytes.size() - kFraming) break;
    const std::string_view chunk = bytes.substr(4, 4 + length);
    if (crc32_z(0, reinterpret_cast<const Bytef*>(chunk.data()), chunk.size()) !=
        BigEndian(bytes.substr(8 + length, 4))) {
      return absl::InvalidArgumentError("the image is damaged: a PNG checksum is wrong");
    }
    if (chunk.starts_with("IEND")) return absl::OkStatus();
    bytes.remove_prefix(kFraming + length);
  }
  return CutShort();
}

// stb misreads OS/2's palettes, and no two decoders scale 16-bit pixels alike.
absl::Status CheckBmpKind(std::string_view bytes) {
  constexpr uint32_t kBitFields = 3;
  if (bytes.size() < 34) return CutShort();
  const uint32_t bits = LittleEndian(bytes.substr(28, 2));
  const uint32_t compression = LittleEndian(bytes.substr(30, 4));
  if (LittleEndian(bytes.substr(14, 4)) >= 40 && bits != 16 &&
      (compression == 0 || compression == kBitFields)) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(
      "is a compressed, 16-bit or OS/2 BMP; save it again as PNG or PGM");
}

// stb fills in a short BMP with black.
absl::Status CheckBmpLength(std::string_view bytes, int64_t width, int64_t height) {
  const int64_t row_bits = width * LittleEndian(bytes.substr(28, 2));
  const int64_t needed = LittleEndian(bytes.substr(10, 4)) + (row_bits + 31) / 32 * 4 * height;
  return std::ssize(bytes) >= needed ? absl::OkStatus() : CutShort();
}

// stb fills in a short JPEG with grey. A thumbnail has an end marker too, so look after the last
// scan.
absl::Status CheckJpegLength(std::string_view bytes) {
  const size_t scan = bytes.rfind("\xFF\xDA");
  return bytes.find("\xFF\xD9", scan) == std::string_view::npos ? CutShort() : absl::OkStatus();
}

absl::Status Undecodable() {
  return absl::InvalidArgumentError("the image is damaged; save it again as PNG or PGM");
}

template <typename Sample>
absl::StatusOr<GreyImage> DecodeWithStb(std::string_view bytes,
                                        Sample* (*load)(const stbi_uc*, int, int*, int*, int*, int),
                                        int channels) {
  constexpr uint32_t kWhite = std::numeric_limits<Sample>::max();
  GreyImage image;
  int channels_in_file = 0;
  const std::unique_ptr<Sample, void (*)(void*)> samples(
      load(reinterpret_cast<const stbi_uc*>(bytes.data()), static_cast<int>(bytes.size()),
           &image.width, &image.height, &channels_in_file, channels),
      stbi_image_free);
  if (!samples) return Undecodable();
  image.grey.resize(static_cast<size_t>(image.width) * image.height);
  image.transparent.resize(image.grey.size());
  for (size_t i = 0; i < image.grey.size(); ++i) {
    const Sample* pixel = samples.get() + i * channels;
    image.grey[i] = channels == 2 ? GreyLevel(pixel[0], kWhite)
                                  : GreyLevel(pixel[0] + pixel[1] + pixel[2], 3 * kWhite);
    image.transparent[i] = pixel[channels - 1] != kWhite;
  }
  return image;
}

}  // namespace

absl::StatusOr<GreyImage> DecodeGreyImage(std::string_view bytes) {
  for (const char* magic : {"P2", "P3", "P5", "P6"}) {
    if (bytes.starts_with(magic)) return DecodeNetpbm(bytes);
  }
  const bool is_png = bytes.starts_with("\x89PNG\r\n\x1A\n");
  const bool is_bmp = bytes.starts_with("BM");
  absl::Status framing = absl::InvalidArgumentError("is not a PGM, PNG, BMP or JPEG image");
  if (is_png) framing = CheckPngChunks(bytes);
  if (is_bmp) framing = CheckBmpKind(bytes);
  if (bytes.starts_with("\xFF\xD8\xFF")) framing = CheckJpegLength(bytes);
  if (!framing.ok()) return framing;
  const auto* data = reinterpret_cast<const stbi_uc*>(bytes.data());
  const int length = static_cast<int>(bytes.size());
  int width = 0;
  int signed_height = 0;  // Negative in a BMP that starts at the top.
  int channels = 0;
  if (!stbi_info_from_memory(data, length, &width, &signed_height, &channels)) return Undecodable();
  const int64_t height = std::abs(int64_t{signed_height});
  if (absl::Status status = CheckImageSize(width, height); !status.ok()) return status;
  if (is_bmp) {
    if (absl::Status status = CheckBmpLength(bytes, width, height); !status.ok()) return status;
  }
  const int with_alpha = channels <= 2 ? 2 : 4;
  // Other 16-bit kinds keep their top 8 bits, which is all that the Python client's decoder gives.
  constexpr std::string_view kDeepGrey("\x10\0", 2);  // IHDR's depth and colour type.
  return is_png && bytes.substr(24, 2) == kDeepGrey
             ? DecodeWithStb(bytes, stbi_load_16_from_memory, with_alpha)
             : DecodeWithStb(bytes, stbi_load_from_memory, with_alpha);
}

}  // namespace aspire::client
