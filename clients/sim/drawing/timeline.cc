#include "clients/sim/drawing/timeline.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "clients/sim/drawing/style.h"

namespace aspire::sim {

void PaintTimeline(const Outcome& outcome, double tick_s, Point foot, Point size, Canvas& canvas) {
  constexpr int kDecades = 4;  // From 1 cm.
  const auto x_at = [&](double time_s) {
    return foot.x + size.x * std::min(1.0, time_s / std::max(outcome.duration_s, 1e-9));
  };
  const auto y_at = [&](double error_m) {
    return foot.y - size.y *
                        std::clamp(std::log10(std::max(error_m, 1e-9)) + 2, 0.0, 1.0 * kDecades) /
                        kDecades;
  };
  const Font small{kMuted, 12};
  double x = foot.x + canvas.Text(foot - Point{0, size.y + 8}, "Estimation error", {kInk, 14}) + 30;
  for (const auto& [label, colour] :
       {std::pair{"searching", kUnexplored}, {"in view", kSeen}, {"out of view", kAlarm}}) {
    canvas.Box({x, foot.y - size.y - 17}, {16, 9}, colour);
    x += 40 + canvas.Text({x + 22, foot.y - size.y - 8}, label, small);
  }
  if (outcome.has_others) {
    canvas.Box({x, foot.y - size.y - 17}, {16, 9}, kMistaken);
    canvas.Text({x + 22, foot.y - size.y - 8}, "on the wrong person", small);
  }
  for (const double error_m : {0.01, 0.1, 1.0, 10.0}) {
    canvas.Line({foot.x, y_at(error_m)}, {foot.x + size.x, y_at(error_m)}, {kUnexplored, 1});
    const std::string label = absl::StrFormat("%g m", error_m);
    canvas.Text({foot.x - 8 - canvas.TextWidth(label, small), y_at(error_m) + 4}, label, small);
  }
  std::vector<Point> errors;
  for (const Sample& sample : outcome.samples) {
    if (sample.estimate) errors.push_back({x_at(sample.time_s), y_at(sample.error_m)});
    const bool found = outcome.sighting && sample.time_s >= outcome.search_s();
    const double left = std::floor(x_at(sample.time_s));
    canvas.Box({left, foot.y + 5}, {std::ceil(x_at(sample.time_s + tick_s)) - left, 9},
               !found           ? kUnexplored
               : sample.in_view ? kSeen
                                : kAlarm);
    if (!sample.on_wrong_person) continue;
    canvas.Box({left, foot.y - 2}, {std::ceil(x_at(sample.time_s + tick_s)) - left, 6}, kMistaken);
  }
  canvas.Stroke(errors, {kInk, 1.4});
  const double mark_s = RoundDown(std::max(outcome.duration_s, 1.0) / 5);
  for (int mark = 0; mark * mark_s <= outcome.duration_s; ++mark) {
    const std::string label = absl::StrFormat("%g s", mark * mark_s);
    canvas.Text({x_at(mark * mark_s) - canvas.TextWidth(label, small) / 2, foot.y + 31}, label,
                small);
  }
}

}  // namespace aspire::sim
