#include "server/web/keep_out_edits.h"

#include <algorithm>
#include <cmath>

namespace aspire::server {
namespace {

constexpr double kSameVertexM = 0.001;

bool IsSameZone(const v1::Polygon& a, const v1::Polygon& b) {
  return std::ranges::equal(a.vertices(), b.vertices(), [](const v1::Point& p, const v1::Point& q) {
    return std::abs(p.x_m() - q.x_m()) <= kSameVertexM &&
           std::abs(p.y_m() - q.y_m()) <= kSameVertexM;
  });
}

}  // namespace

absl::Status AddZones(const v1::KeepOut& edit, v1::KeepOut& keep_out) {
  for (const v1::Polygon& zone : edit.zones()) {
    // A call that is sent twice adds it once.
    const auto is_same = [&zone](const v1::Polygon& other) { return IsSameZone(zone, other); };
    if (std::ranges::none_of(keep_out.zones(), is_same)) *keep_out.add_zones() = zone;
  }
  return absl::OkStatus();
}

absl::Status RemoveZones(const v1::KeepOut& edit, v1::KeepOut& keep_out) {
  for (const v1::Polygon& zone : edit.zones()) {
    const auto found = std::ranges::find_if(
        keep_out.zones(), [&zone](const v1::Polygon& other) { return IsSameZone(zone, other); });
    if (found == keep_out.zones().end()) {
      return absl::NotFoundError("the session no longer has that zone");
    }
    keep_out.mutable_zones()->erase(found);
  }
  return absl::OkStatus();
}

}  // namespace aspire::server
