#include "clients/cpp/files/grey_image.h"

#include <rapidcheck.h>
#include <zlib.h>

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "tests/clients/support.h"

namespace aspire {
namespace {

using client::DecodeGreyImage;
using client::GreyImage;

std::string BigEndianBytes(uint32_t value) {
  return {static_cast<char>(value >> 24), static_cast<char>(value >> 16),
          static_cast<char>(value >> 8), static_cast<char>(value)};
}

// Each pixel's grey `copies` times, then `alpha_bytes` of opaque alpha.
std::string RowBytes(const GreyImage& image, int row, int copies, int alpha_bytes = 0) {
  std::string bytes;
  for (int x = 0; x < image.width; ++x) {
    bytes.append(copies, static_cast<char>(image.grey[row * image.width + x]))
        .append(alpha_bytes, '\xFF');
  }
  return bytes;
}

std::string PngChunk(const std::string& type, const std::string& data) {
  const std::string body = type + data;
  return BigEndianBytes(data.size()) + body +
         BigEndianBytes(crc32_z(0, reinterpret_cast<const Bytef*>(body.data()), body.size()));
}

enum PngColour : char { kPngGrey = 0, kPngRgb = 2, kPngPalette = 3, kPngRgba = 6 };

std::string AsPng(GreyImage image, PngColour colour, char bits = 8,
                  const std::string& more_chunks = "") {
  std::string palette;  // Reversed, so that an index is not its grey.
  if (colour == kPngPalette) {
    for (int i = 0; i < 256; ++i) palette.append(3, static_cast<char>(255 - i));
    for (uint8_t& grey : image.grey) grey = 255 - grey;
    palette = PngChunk("PLTE", palette);
  }
  std::string rows;
  for (int row = 0; row < image.height; ++row) {
    rows +=
        '\0' + RowBytes(image, row, (colour == kPngRgb || colour == kPngRgba ? 3 : 1) * bits / 8,
                        colour == kPngRgba ? bits / 8 : 0);
  }
  uLongf length = compressBound(rows.size());
  std::string packed(length, '\0');
  compress(reinterpret_cast<Bytef*>(packed.data()), &length,
           reinterpret_cast<const Bytef*>(rows.data()), rows.size());
  return "\x89PNG\r\n\x1A\n" +
         PngChunk("IHDR", BigEndianBytes(image.width) + BigEndianBytes(image.height) +
                              std::string{bits, colour, 0, 0, 0}) +
         palette + more_chunks + PngChunk("IDAT", packed.substr(0, length)) + PngChunk("IEND", "");
}

std::string AsBmp(const GreyImage& image, bool top_first) {
  std::string bytes = "BM";
  for (const int field : {0, 0, 54, 40, image.width, top_first ? -image.height : image.height,
                          24 << 16 | 1, 0, 0, 0, 0, 0, 0}) {
    const std::string big = BigEndianBytes(field);
    bytes.append(big.rbegin(), big.rend());
  }
  for (int row = 0; row < image.height; ++row) {
    bytes += RowBytes(image, top_first ? row : image.height - 1 - row, 3) +
             std::string(image.width % 4, '\0');
  }
  return bytes;
}

std::string AsBinaryPgm(const GreyImage& image, int bytes_each) {
  std::string bytes = absl::StrCat("P5\n# CREATOR: a test\n", image.width, " ", image.height,
                                   bytes_each == 1 ? "\n255\n" : "\n65535\n");
  for (int row = 0; row < image.height; ++row) bytes += RowBytes(image, row, bytes_each);
  return bytes;
}

std::string AsPlainPgm(const GreyImage& image) {
  std::string text = absl::StrCat("P2 ", image.width, " # width\r\n", image.height, "\t255\r\n");
  for (const int grey : image.grey) absl::StrAppend(&text, grey, " ");
  return text;
}

GreyImage AnyImage() {
  const int width = *rc::gen::inRange(1, 12);
  const int height = *rc::gen::inRange(1, 12);
  return {width, height,
          *rc::gen::container<std::vector<uint8_t>>(
              width * height, rc::gen::resize(100, rc::gen::arbitrary<uint8_t>()))};
}

std::vector<std::string> BinaryEncodings(const GreyImage& image) {
  return {AsBinaryPgm(image, 1),    AsBinaryPgm(image, 2),  AsBmp(image, false),
          AsBmp(image, true),       AsPng(image, kPngGrey), AsPng(image, kPngGrey, 16),
          AsPng(image, kPngRgb),    AsPng(image, kPngRgba), AsPng(image, kPngRgba, 16),
          AsPng(image, kPngPalette)};
}

TEST(GreyImageTest, AllFormatsAgree) {
  EXPECT_TRUE(rc::check([] {
    const GreyImage image = AnyImage();
    std::vector<std::string> encodings = BinaryEncodings(image);
    encodings.push_back(AsPlainPgm(image));
    for (const std::string& bytes : encodings) {
      const GreyImage decoded = Must(DecodeGreyImage(bytes));
      RC_ASSERT(decoded.width == image.width && decoded.grey == image.grey);
      RC_ASSERT(std::ranges::count(decoded.transparent, true) == 0);
    }
  }));
}

TEST(GreyImageTest, EveryTruncationIsRefused) {
  for (const std::string& bytes : BinaryEncodings({3, 2, {0, 205, 254, 10, 32, 35}})) {
    for (size_t length = 0; length < bytes.size(); ++length) {
      EXPECT_FALSE(DecodeGreyImage(bytes.substr(0, length)).ok()) << bytes.substr(0, 2) << length;
    }
  }
}

TEST(GreyImageTest, DamageNeverGivesAnInconsistentImage) {
  EXPECT_TRUE(rc::check([](uint16_t place, char byte) {
    for (std::string& bytes : BinaryEncodings(AnyImage())) {
      const bool changes = std::exchange(bytes[place % bytes.size()], byte) != byte;
      const auto image = DecodeGreyImage(bytes);
      if (!image.ok()) continue;
      RC_ASSERT(std::ssize(image->grey) == image->width * image->height);
      RC_ASSERT(!changes || !bytes.starts_with("\x89PNG"));
    }
  }));
}

TEST(GreyImageTest, AFirstPixelMayLookLikeTheHeader) {
  for (const uint8_t first : {' ', '\n', '\r', '#'}) {
    EXPECT_THAT(Must(DecodeGreyImage(AsBinaryPgm({2, 1, {first, '\n'}}, 1))).grey,
                ElementsAre(first, '\n'));
  }
  EXPECT_THAT(Must(DecodeGreyImage("P5\r\n2 1\r\n255\r\nab")).grey, ElementsAre('a', 'b'));
}

TEST(GreyImageTest, ScalesDepthsAndAveragesColours) {
  EXPECT_THAT(Must(DecodeGreyImage("P2 3 1 15 0 12 15")).grey, ElementsAre(0, 204, 255));
  EXPECT_THAT(Must(DecodeGreyImage("P3 1 1 255 255 0 45")).grey, ElementsAre(100));
}

TEST(GreyImageTest, ReportsTransparency) {
  const std::string png = AsPng({2, 1, {7, 9}}, kPngGrey, 8, PngChunk("tRNS", {0, 9}));
  EXPECT_THAT(Must(DecodeGreyImage(png)).transparent, ElementsAre(false, true));
}

TEST(GreyImageTest, SaysWhatIsWrong) {
  EXPECT_THAT(ErrorOf(DecodeGreyImage("P5 2000000000 2000000000 255 x")), HasSubstr("pixels"));
  EXPECT_THAT(ErrorOf(DecodeGreyImage("P2 2 1 15 1 16")),
              HasSubstr("pixel 1 is not a number from 0 to 15"));
  EXPECT_THAT(ErrorOf(DecodeGreyImage("GIF89a")), HasSubstr("PGM, PNG, BMP or JPEG"));
}

}  // namespace
}  // namespace aspire
