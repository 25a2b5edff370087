#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "core/common/pose.h"

namespace aspire::sim {

struct Colour {
  uint32_t rgb = 0;
  double opacity = 1;

  Colour Faded(double share) const { return {rgb, opacity * share}; }
};

struct Pen {
  Colour colour;
  double width = 1;
  double dash = 0;  // The length of a dash and of a gap. 0: solid.
};

struct Font {
  Colour colour;
  double size = 15;
  bool bold = false;
};

// An antialiased picture on white, in pixels from the top left corner.
class Canvas {
 public:
  Canvas(int width, int height);
  ~Canvas();

  void Stroke(std::span<const Point> points, const Pen& pen);
  void Line(Point from, Point to, const Pen& pen);
  void Fill(std::span<const Point> outline, Colour colour);
  void Box(Point corner, Point size, Colour colour);
  void Disc(Point centre, double radius, Colour colour);
  void Ring(Point centre, double radius, const Pen& pen);
  // Draws rows of 0xRRGGBB pixels, top first, each `scale` across.
  void Image(std::span<uint32_t> pixels, int columns, Point corner, double scale);
  // From the left end of the baseline. Returns the text's width.
  double Text(Point at, const std::string& text, const Font& font);
  double TextWidth(const std::string& text, const Font& font);
  // Keeps further drawing inside a box, in place of any earlier one.
  void Clip(Point corner, Point size);

  absl::StatusOr<std::string> EncodePng() const;

 private:
  struct Surface;
  std::unique_ptr<Surface> surface_;
};

}  // namespace aspire::sim
