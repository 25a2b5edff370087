#include "core/map/distance_transform.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

namespace aspire {
namespace {

constexpr int kLargestGapCells = 4000;  // Keeps codes within 16 bits.

// Leaves in each free cell 1 plus the free cells between it and the nearest block in its column.
void EncodeColumnGaps(int width, int height, std::vector<uint16_t>& cells) {
  for (int row = 0; row < height; ++row) {
    uint16_t* here = &cells[static_cast<size_t>(row) * width];
    for (int x = 0; x < width; ++x) {
      const int below = row == 0 ? 0 : here[x - width];
      here[x] = here[x] == 0 ? 0 : std::min(below + 1, kLargestGapCells);
    }
  }
  for (int row = height - 1; row >= 0; --row) {
    uint16_t* here = &cells[static_cast<size_t>(row) * width];
    for (int x = 0; x < width; ++x) {
      const int above = row == height - 1 ? 0 : here[x + width];
      here[x] = std::min<int>(here[x], above + 1);
    }
  }
}

// The lower envelope of parabolas (Felzenszwalb and Huttenlocher, 2012), along one row.
class RowTransform {
 public:
  explicit RowTransform(int width) : heights_(width), apexes_(width), starts_(width) {}

  void Apply(std::span<uint16_t> row) {
    const int width = static_cast<int>(row.size());
    // Squares of adjacent columns touch, so a column is as near as its nearest neighbour.
    for (int x = 0; x < width; ++x) {
      const int code = x == 0 || x == width - 1 ? 0 : std::min({row[x - 1], row[x], row[x + 1]});
      const double gap = std::max(code - 1, 0);
      heights_[x] = gap * gap;
    }
    const int count = BuildEnvelope(width);
    for (int x = 0, k = 0; x < width; ++x) {
      while (k + 1 < count && starts_[k + 1] < x) ++k;
      if (row[x] == 0) continue;
      const double across = x - apexes_[k];
      row[x] =
          1 + static_cast<int>(kCodesPerCell * std::sqrt(across * across + heights_[apexes_[k]]));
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

void EncodeClearance(int width, int height, std::vector<uint16_t>& cells) {
  EncodeColumnGaps(width, height, cells);
  RowTransform transform(width);
  for (int row = 0; row < height; ++row) {
    transform.Apply(std::span(cells).subspan(static_cast<size_t>(row) * width, width));
  }
}

}  // namespace aspire
