#include "clients/sim/drawing/canvas.h"

#include <cairo.h>

#include "absl/strings/str_cat.h"
#include "clients/cpp/files/files.h"

namespace aspire::sim {

struct Canvas::Surface {
  cairo_surface_t* image;
  cairo_t* context;

  void Use(Colour colour) const {
    const auto channel = [&](int shift) { return (colour.rgb >> shift & 255) / 255.0; };
    cairo_set_source_rgba(context, channel(16), channel(8), channel(0), colour.opacity);
  }
  void Trace(std::span<const Point> points) const {
    for (const Point point : points) cairo_line_to(context, point.x, point.y);
  }
  void Stroke(const Pen& pen) const {
    Use(pen.colour);
    cairo_set_line_width(context, pen.width);
    cairo_set_dash(context, &pen.dash, pen.dash > 0 ? 1 : 0, 0);
    cairo_stroke(context);
  }
  void Fill(Colour colour) const {
    Use(colour);
    cairo_fill(context);
  }
};

namespace {

// Cairo gives the whole picture up at text that is not UTF-8, as a file name may be.
std::string Drawable(const std::string& text) {
  return client::IsUtf8(text) ? text : client::Quoted(text);
}

}  // namespace

Canvas::Canvas(int width, int height) : surface_(std::make_unique<Surface>()) {
  surface_->image = cairo_image_surface_create(CAIRO_FORMAT_RGB24, width, height);
  surface_->context = cairo_create(surface_->image);
  cairo_set_line_cap(surface_->context, CAIRO_LINE_CAP_ROUND);
  cairo_set_line_join(surface_->context, CAIRO_LINE_JOIN_ROUND);
  cairo_font_options_t* options = cairo_font_options_create();
  cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
  cairo_set_font_options(surface_->context, options);
  cairo_font_options_destroy(options);
  surface_->Use({0xFFFFFF});
  cairo_paint(surface_->context);
}

Canvas::~Canvas() {
  cairo_destroy(surface_->context);
  cairo_surface_destroy(surface_->image);
}

void Canvas::Stroke(std::span<const Point> points, const Pen& pen) {
  surface_->Trace(points);
  surface_->Stroke(pen);
}

void Canvas::Line(Point from, Point to, const Pen& pen) { Stroke({{from, to}}, pen); }

void Canvas::Fill(std::span<const Point> outline, Colour colour) {
  surface_->Trace(outline);
  surface_->Fill(colour);
}

void Canvas::Box(Point corner, Point size, Colour colour) {
  cairo_rectangle(surface_->context, corner.x, corner.y, size.x, size.y);
  surface_->Fill(colour);
}

void Canvas::Disc(Point centre, double radius, Colour colour) {
  cairo_arc(surface_->context, centre.x, centre.y, radius, 0, 2 * kPi);
  surface_->Fill(colour);
}

void Canvas::Ring(Point centre, double radius, const Pen& pen) {
  cairo_arc(surface_->context, centre.x, centre.y, radius, 0, 2 * kPi);
  surface_->Stroke(pen);
}

void Canvas::Image(std::span<uint32_t> pixels, int columns, Point corner, double scale) {
  cairo_t* context = surface_->context;
  cairo_surface_t* source = cairo_image_surface_create_for_data(
      reinterpret_cast<unsigned char*>(pixels.data()), CAIRO_FORMAT_RGB24, columns,
      static_cast<int>(pixels.size()) / columns, 4 * columns);
  cairo_save(context);
  cairo_translate(context, corner.x, corner.y);
  cairo_scale(context, scale, scale);
  cairo_set_source_surface(context, source, 0, 0);
  cairo_pattern_set_filter(cairo_get_source(context),
                           scale > 1.5 ? CAIRO_FILTER_NEAREST : CAIRO_FILTER_GOOD);
  cairo_paint(context);
  cairo_restore(context);
  cairo_surface_destroy(source);
}

double Canvas::TextWidth(const std::string& text, const Font& font) {
  cairo_select_font_face(surface_->context, "DejaVu Sans", CAIRO_FONT_SLANT_NORMAL,
                         font.bold ? CAIRO_FONT_WEIGHT_BOLD : CAIRO_FONT_WEIGHT_NORMAL);
  cairo_set_font_size(surface_->context, font.size);
  cairo_text_extents_t extents;
  cairo_text_extents(surface_->context, Drawable(text).c_str(), &extents);
  return extents.x_advance;
}

double Canvas::Text(Point at, const std::string& text, const Font& font) {
  const double width = TextWidth(text, font);  // This also selects the font.
  surface_->Use(font.colour);
  cairo_move_to(surface_->context, at.x, at.y);
  cairo_show_text(surface_->context, Drawable(text).c_str());
  cairo_new_path(surface_->context);
  return width;
}

void Canvas::Clip(Point corner, Point size) {
  cairo_reset_clip(surface_->context);
  cairo_rectangle(surface_->context, corner.x, corner.y, size.x, size.y);
  cairo_clip(surface_->context);
}

absl::StatusOr<std::string> Canvas::EncodePng() const {
  const auto append = [](void* bytes, const unsigned char* data, unsigned int length) {
    static_cast<std::string*>(bytes)->append(reinterpret_cast<const char*>(data), length);
    return CAIRO_STATUS_SUCCESS;
  };
  std::string bytes;
  cairo_status_t status = cairo_status(surface_->context);
  if (status == CAIRO_STATUS_SUCCESS) {
    status = cairo_surface_write_to_png_stream(surface_->image, append, &bytes);
  }
  if (status == CAIRO_STATUS_SUCCESS) return bytes;
  return absl::InternalError(
      absl::StrCat("cannot draw the picture: ", cairo_status_to_string(status)));
}

}  // namespace aspire::sim
