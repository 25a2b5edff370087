#include "server/sessions/expiry_watch.h"

#include <algorithm>

namespace aspire::server {
namespace {

constexpr double kLongestGraceS = 86'400;  // So that a restore in the evening lasts until morning.
// Looks come each second. A longer gap is an outage, and an age that grows by more has leapt.
constexpr double kLongestStrideS = 60;

}  // namespace

double ExpiryWatch::grace_s() const { return std::min(idle_expiry_s_, kLongestGraceS); }

ExpiryWatch::Verdict ExpiryWatch::Look(const std::vector<Store::Listing>& stored,
                                       Clock::time_point now) {
  Verdict verdict;
  if (idle_expiry_s_ <= 0) return verdict;
  if (Seconds(now - last_look_) > kLongestStrideS) watched_.clear();
  last_look_ = now;
  std::map<int64_t, Watched> still_there;
  for (const Store::Listing& listing : stored) {
    const auto known = watched_.find(listing.session);
    const bool steady =
        known != watched_.end() && listing.idle_s - known->second.idle_s <= kLongestStrideS;
    const Clock::time_point since = steady ? known->second.since : now;
    still_there[listing.session] = {since, listing.idle_s};
    if (listing.idle_s <= idle_expiry_s_) continue;
    if (!steady) ++verdict.reprieved;
    if (Seconds(now - since) >= grace_s()) verdict.expired.push_back(listing);
  }
  watched_ = std::move(still_there);
  return verdict;
}

}  // namespace aspire::server
