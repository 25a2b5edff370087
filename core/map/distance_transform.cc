#include "core/map/distance_transform.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

namespace aspire {
namespace {

constexpr int kLargestGapCells = 4000;  // Keeps codes within 16 bits.

// For each corner, the cells to the nearest corner in its column that touches a blocked square.
std::vector<uint16_t> ColumnGaps(int width, int height, const std::vector<uint16_t>& cells) {
  const size_t pitch = width + 1;
  std::vector<uint16_t> corners(pitch * (height + 1), 0);
  for (int row = 1; row < height; ++row) {
    const uint16_t* above = &cells[static_cast<size_t>(row) * width];
    const uint16_t* below = above - width;
    uint16_t* here = &corners[row * pitch];
    const uint16_t* last = here - pitch;
    for (int x = 1; x < width; ++x) {
      const bool touches = std::min({above[x - 1], above[x], below[x - 1], below[x]}) == 0;
      here[x] = touches ? 0 : std::min(last[x] + 1, kLargestGapCells);
    }
  }
  for (int row = height - 1; row > 0; --row) {
    uint16_t* here = &corners[row * pitch];
    for (int x = 1; x < width; ++x) here[x] = std::min<int>(here[x], here[x + pitch] + 1);
  }
  return corners;
}

// The lower envelope of parabolas (Felzenszwalb and Huttenlocher, 2012), along one row.
class RowTransform {
 public:
  explicit RowTransform(int width) : heights_(width), apexes_(width), starts_(width) {}

  void Apply(std::span<uint16_t> row) {
    const int width = static_cast<int>(row.size());
    for (int x = 0; x < width; ++x) heights_[x] = 1.0 * row[x] * row[x];
    const int count = BuildEnvelope(width);
    for (int x = 0, k = 0; x < width; ++x) {
      while (k + 1 < count && starts_[k + 1] < x) ++k;
      if (row[x] == 0) continue;
      const double across = x - apexes_[k];
      row[x] = static_cast<int>(kCodesPerCell * std::sqrt(across * across + heights_[apexes_[k]]));
    }
  }

 private:
  int BuildEnvelope(int width) {
    int top = 0;
    apexes_[0] = 0;
    starts_[0] = -std::numeric_limits<double>::infinity();
    for (int x = 1; x < width; ++x) {
      double start = Crossing(apexes_[top], x);
      while (start <= starts_[top]) start = Crossing(apexes_[--top], x);
      apexes_[++top] = x;
      starts_[top] = start;
    }
    return top + 1;
  }

  double Crossing(int left, int right) const {
    return (heights_[right] - heights_[left]) / (2.0 * (right - left)) + 0.5 * (right + left);
  }

  std::vector<double> heights_;
  std::vector<int> apexes_;
  std::vector<double> starts_;
};

}  // namespace

std::vector<uint16_t> EncodeClearance(int width, int height, std::vector<uint16_t>& cells) {
  const size_t pitch = width + 1;
  std::vector<uint16_t> corners = ColumnGaps(width, height, cells);
  RowTransform transform(width + 1);
  for (int row = 1; row < height; ++row)
    transform.Apply(std::span(corners).subspan(row * pitch, pitch));
  for (int row = 0; row < height; ++row) {
    CodeCells(&corners[row * pitch], &corners[(row + 1) * pitch],
              std::span(cells).subspan(static_cast<size_t>(row) * width, width));
  }
  return corners;
}

}  // namespace aspire
