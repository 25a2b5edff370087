#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "server/scheduling/caller.h"
#include "server/store/store.h"

namespace aspire::server {

// Decides which stored sessions have been idle for too long.
//
// A stored age alone is no proof. It also grows while the server is off, comes back with a backup,
// and leaps with a clock that has no battery. So a session goes only once this server has itself
// watched it age steadily for a day, or for the expiry time if that is shorter.
class ExpiryWatch {
 public:
  struct Verdict {
    std::vector<Store::Listing> expired;
    int reprieved = 0;  // Found too old just now, and not yet watched for long enough.
  };

  // An `idle_expiry_s` of 0 keeps sessions for ever.
  explicit ExpiryWatch(double idle_expiry_s) : idle_expiry_s_(idle_expiry_s) {}

  double grace_s() const;

  // `stored` has every session in the store.
  Verdict Look(const std::vector<Store::Listing>& stored, Clock::time_point now);

 private:
  struct Watched {
    Clock::time_point since;
    double idle_s = 0;  // At the last look.
  };

  const double idle_expiry_s_;
  Clock::time_point last_look_;
  std::map<int64_t, Watched> watched_;  // By the session's number.
};

}  // namespace aspire::server
