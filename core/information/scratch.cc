#include "core/information/scratch.h"

#include <array>
#include <numeric>

namespace aspire::information {
namespace {

void InsertionSort(std::vector<KeyedIndex>& items) {
  for (size_t i = 1; i < items.size(); ++i) {
    const KeyedIndex item = items[i];
    size_t place = i;
    for (; place > 0 && items[place - 1].key > item.key; --place) items[place] = items[place - 1];
    items[place] = item;
  }
}

}  // namespace

void SortByKey(std::vector<KeyedIndex>& items, std::vector<KeyedIndex>& spare) {
  constexpr size_t kFew = 24;
  constexpr int kDigitBits = 6;
  constexpr uint32_t kDigits = 1 << kDigitBits;
  if (items.size() <= kFew) return InsertionSort(items);

  uint32_t used_bits = 0;
  for (const KeyedIndex& item : items) used_bits |= item.key;
  spare.resize(items.size());
  for (int shift = 0; used_bits != 0; shift += kDigitBits, used_bits >>= kDigitBits) {
    std::array<uint32_t, kDigits> place{};
    for (const KeyedIndex& item : items) ++place[(item.key >> shift) % kDigits];
    std::exclusive_scan(place.begin(), place.end(), place.begin(), 0U);
    for (const KeyedIndex& item : items) spare[place[(item.key >> shift) % kDigits]++] = item;
    items.swap(spare);
  }
}

}  // namespace aspire::information
