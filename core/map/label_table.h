#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <vector>

namespace aspire {

// A grid of labels in tiles, which tables share until one of them writes. A table that has been
// forked must not be written again.
class LabelTable {
 public:
  static constexpr int32_t kNone = -1;

  LabelTable() = default;
  LabelTable(int columns, int rows) : pitch_((columns + kMask) >> kShift) {
    const auto blank = std::make_shared<Tile>();
    blank->fill(kNone);
    tiles_.assign(pitch_ * ((rows + kMask) >> kShift), blank);
    is_own_.resize(tiles_.size());
  }

  LabelTable Fork() const {
    LabelTable fork = *this;
    fork.is_own_.assign(tiles_.size(), false);
    return fork;
  }

  int32_t At(int x, int y) const { return (*tiles_[TileOf(x, y)])[IndexOf(x, y)]; }
  void Set(int x, int y, int32_t label) {
    const size_t tile = TileOf(x, y);
    if (!is_own_[tile]) {
      tiles_[tile] = std::make_shared<Tile>(*tiles_[tile]);
      is_own_[tile] = true;
    }
    (*tiles_[tile])[IndexOf(x, y)] = label;
  }

  // At most: blank tiles are one.
  size_t bytes() const { return tiles_.size() * sizeof(Tile); }

 private:
  static constexpr int kShift = 5;
  static constexpr int kMask = (1 << kShift) - 1;
  using Tile = std::array<int32_t, size_t{1} << 2 * kShift>;

  size_t TileOf(int x, int y) const { return (y >> kShift) * pitch_ + (x >> kShift); }
  static int IndexOf(int x, int y) { return (y & kMask) << kShift | (x & kMask); }

  size_t pitch_ = 0;
  std::vector<std::shared_ptr<Tile>> tiles_;
  std::vector<bool> is_own_;
};

}  // namespace aspire
