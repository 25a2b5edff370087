#include "clients/sim/bench/plot.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "core/common/pose.h"

namespace aspire::sim {
namespace {

constexpr double kPlotWidth = 1000;
constexpr double kPanelTop = 100;
constexpr double kRowHeight = 30;
constexpr double kCurveHeight = 190;
constexpr double kNamesWidth = 170;
constexpr const char* kCurveColours[] = {"#1971c2", "#e8590c"};
constexpr char kGridColour[] = "#e5e7eb";

// Maps a range that holds zero and every interval onto 0 to 1, and ends on round numbers.
class Scale {
 public:
  explicit Scale(const std::vector<std::optional<Interval>>& intervals, bool allow_negative) {
    for (const std::optional<Interval>& interval : intervals) {
      if (!interval) continue;
      high_ = std::max(high_, interval->mean + interval->half_width.value_or(0));
      if (allow_negative) low_ = std::min(low_, interval->mean - interval->half_width.value_or(0));
    }
    if (high_ == low_) high_ = 1;
    const double least_step = (high_ - low_) / 4;
    const double power = std::pow(10, std::floor(std::log10(least_step)));
    for (const double multiple : {10, 5, 2, 1}) {
      if (multiple * power >= least_step) step_ = multiple * power;
    }
    low_ = step_ * std::floor(low_ / step_);
    high_ = step_ * std::ceil(high_ / step_);
  }

  double operator()(double value) const {
    return std::clamp((value - low_) / (high_ - low_), 0.0, 1.0);
  }

  std::vector<double> Ticks() const {
    std::vector<double> ticks;
    for (auto i = std::lround(low_ / step_); i <= std::lround(high_ / step_); ++i)
      ticks.push_back(i * step_);
    return ticks;
  }

 private:
  double low_ = 0;
  double high_ = 0;
  double step_ = 1;
};

class Plotter {
 public:
  Plotter(const Study& study, const std::vector<ArmResult>& results)
      : study_(study), results_(results) {
    for (const ArmResult& result : results) {
      if (!study.plots_differences || FindArm(results, result.arm.reference))
        shown_.push_back(&result);
    }
  }

  std::string Plot(const std::string& caption, std::span<const Figure> suite_figures) {
    const bool curves = !study_.axis.empty();
    std::vector<Figure> figures(suite_figures.begin(), suite_figures.begin() + kMainFigures);
    if (curves) {
      const bool follows = std::ranges::count(suite_figures, kRolloutRate) > 0;
      const Figure rate = follows ? kRolloutRate : kIterationRate;
      figures.push_back(results_.back().arm.robots != results_.front().arm.robots ? kRoundTime
                                                                                  : rate);
    }
    std::erase_if(figures, [&](Figure figure) {
      return std::ranges::count(IntervalsOf(figure), true, &std::optional<Interval>::has_value) ==
             0;
    });
    const double height =
        kPanelTop + (curves ? kCurveHeight + 56 : kRowHeight * shown_.size() + 40);
    svg_ = absl::StrFormat(
        R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %1$g %2$g" width="%1$g" height="%2$g" )"
        R"(font-family="sans-serif" font-size="12" fill="#1f2937">)"
        "\n"
        R"(<rect width="100%%" height="100%%" fill="#fff"/>)"
        "\n",
        kPlotWidth, height);
    Text({20, 32}, std::string(study_.title), R"(font-size="18" font-weight="bold")");
    Text({20, 54}, caption, R"(fill="#6b7280")");
    const double left = curves ? 60 : kNamesWidth;
    const double pitch = (kPlotWidth - left) / std::max<size_t>(figures.size(), 2);
    for (size_t i = 0; i < figures.size(); ++i) {
      const double panel_left = left + i * pitch;
      Text({panel_left, kPanelTop - 14}, kFigureNames[figures[i]].label, R"(font-weight="bold")");
      if (curves) {
        CurvePanel(figures[i], panel_left, pitch - 56);
      } else {
        RowPanel(figures[i], panel_left, pitch - 44);
      }
    }
    if (curves) {
      CurveLegend();
    } else {
      RowNames();
    }
    return svg_ + "</svg>\n";
  }

 private:
  // One for each shown arm, in the units that a person reads.
  std::vector<std::optional<Interval>> IntervalsOf(Figure figure) const {
    std::vector<std::optional<Interval>> intervals;
    for (const ArmResult* result : shown_) {
      const Series& values = result->figures[figure];
      std::optional<Interval>& interval = intervals.emplace_back(
          study_.plots_differences
              ? PairedDifference(values, FindArm(results_, result->arm.reference)->figures[figure])
              : MeanOf(values));
      if (!interval) continue;
      interval->mean *= kFigureNames[figure].scale;
      if (interval->half_width) *interval->half_width *= kFigureNames[figure].scale;
    }
    return intervals;
  }

  static double RowMiddle(size_t row) { return kPanelTop + kRowHeight * (row + 0.5); }

  void RowNames() {
    for (size_t row = 0; row < shown_.size(); ++row) {
      Text({kNamesWidth - 16, RowMiddle(row) + 4}, shown_[row]->arm.name, R"(text-anchor="end")");
    }
  }

  void RowPanel(Figure figure, double left, double width) {
    const auto intervals = IntervalsOf(figure);
    const Scale scale(intervals, study_.plots_differences);
    const double bottom = kPanelTop + kRowHeight * shown_.size();
    for (const double tick : scale.Ticks()) {
      const double x = left + width * scale(tick);
      Line({x, kPanelTop}, {x, bottom}, tick == 0 ? "#6b7280" : kGridColour, 1);
      Text({x, bottom + 16}, absl::StrFormat("%g", tick), R"(text-anchor="middle")");
    }
    for (size_t row = 0; row < intervals.size(); ++row) {
      if (!intervals[row]) continue;
      const auto place = [&](double value) {
        return Point{left + width * scale(value), RowMiddle(row) + 4};
      };
      Mark(*intervals[row], place, kCurveColours[0]);
      Text(place(intervals[row]->mean) + Point{5, -7},
           absl::StrFormat("%.3g", intervals[row]->mean), R"(font-size="10")");
    }
  }

  // The default planner's curve comes first.
  std::vector<std::string> Curves() const {
    std::set<std::string> names;
    for (const ArmResult* result : shown_) names.insert(result->arm.curve);
    return {names.begin(), names.end()};
  }

  void CurveLegend() {
    const std::vector<std::string> curves = Curves();
    for (size_t curve = 0; curve < curves.size(); ++curve) {
      const Point at{kPlotWidth - 280 + 130 * curve, 28};
      Line(at, at + Point{20, 0}, kCurveColours[curve], 3);
      Text(at + Point{26, 4}, curves[curve], "");
    }
  }

  // The positions are on a logarithmic axis.
  void CurvePanel(Figure figure, double left, double width) {
    const auto intervals = IntervalsOf(figure);
    const Scale scale(intervals, false);
    const double bottom = kPanelTop + kCurveHeight;
    for (const double tick : scale.Ticks()) {
      const double y = bottom - kCurveHeight * scale(tick);
      Line({left, y}, {left + width, y}, tick == 0 ? "#6b7280" : kGridColour, 1);
      Text({left - 6, y + 4}, absl::StrFormat("%g", tick), R"(text-anchor="end")");
    }
    std::set<double, std::greater<>> positions;
    for (const ArmResult* result : shown_) positions.insert(result->arm.position);
    const double span = std::max(std::log(*positions.begin() / *positions.rbegin()), 1e-9);
    const auto x_of = [&](double position) {
      return left + 10 + (width - 20) * std::log(position / *positions.rbegin()) / span;
    };
    double last_label_x = INFINITY;
    for (const double position : positions) {
      if (last_label_x - x_of(position) < 20) continue;
      last_label_x = x_of(position);
      Text({last_label_x, bottom + 16}, absl::StrFormat("%g", position), R"(text-anchor="middle")");
    }
    Text({left + width / 2, bottom + 36}, std::string(study_.axis),
         R"(text-anchor="middle" fill="#6b7280")");
    const std::vector<std::string> curves = Curves();
    for (size_t curve = 0; curve < curves.size(); ++curve) {
      std::optional<Point> last;
      for (size_t i = 0; i < shown_.size(); ++i) {
        if (shown_[i]->arm.curve != curves[curve] || !intervals[i]) continue;
        const double x = x_of(shown_[i]->arm.position) + 3 * curve;
        const auto place = [&](double value) {
          return Point{x, bottom - kCurveHeight * scale(value)};
        };
        if (last) Line(*last, place(intervals[i]->mean), kCurveColours[curve], 1.5);
        last = place(intervals[i]->mean);
        Mark(*intervals[i], place, kCurveColours[curve]);
      }
    }
  }

  template <typename Place>
  void Mark(const Interval& interval, Place place, const char* colour) {
    const double reach = interval.half_width.value_or(0);
    Line(place(interval.mean - reach), place(interval.mean + reach), colour, 2);
    const Point at = place(interval.mean);
    absl::StrAppendFormat(&svg_, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"4\" fill=\"%s\"/>\n", at.x,
                          at.y, colour);
  }

  void Line(Point from, Point to, const char* colour, double width) {
    absl::StrAppendFormat(&svg_,
                          "<path d=\"M%.1f %.1fL%.1f %.1f\" stroke=\"%s\" stroke-width=\"%g\"/>\n",
                          from.x, from.y, to.x, to.y, colour, width);
  }

  void Text(Point at, const std::string& text, const char* attributes) {
    absl::StrAppendFormat(
        &svg_, "<text x=\"%.1f\" y=\"%.1f\" %s>%s</text>\n", at.x, at.y, attributes,
        absl::StrReplaceAll(text, {{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}}));
  }

  const Study& study_;
  const std::vector<ArmResult>& results_;
  std::vector<const ArmResult*> shown_;
  std::string svg_;
};

}  // namespace

std::string PlotStudy(const Study& study, const std::vector<ArmResult>& results,
                      const std::string& caption, std::span<const Figure> suite_figures) {
  return Plotter(study, results).Plot(caption, suite_figures);
}

}  // namespace aspire::sim
