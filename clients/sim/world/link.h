#pragma once

#include <algorithm>
#include <optional>

#include "aspire/v1/scenario.pb.h"
#include "core/common/random.h"

namespace aspire::sim {

// One robot's connection to the server. Like any TCP connection it keeps its own messages in order,
// while those of different robots overtake each other.
class Link {
 public:
  // When a step's two messages arrive. Nothing: it is lost.
  struct Trip {
    std::optional<double> request_s;
    std::optional<double> reply_s;
  };

  // `spec` must outlive the link.
  Link(const v1::SimulatedLink& spec, Random random) : spec_(spec), random_(random) {}

  double max_delay_s() const {
    return spec_.has_max_command_delay_s() ? spec_.max_command_delay_s()
                                           : spec_.delay_s() + spec_.jitter_s();
  }

  // The mean round trip of the replies that are not too late.
  double expected_delay_s() const {
    return (spec_.delay_s() + std::min(spec_.delay_s() + spec_.jitter_s(), max_delay_s())) / 2;
  }

  Trip Send(double now_s) {
    const double jitter_s = spec_.jitter_s() * random_.Uniform();
    const double outward_s = spec_.delay_s() / 2 + jitter_s * random_.Uniform();
    const double luck = random_.Uniform();
    const double request_s = std::max(last_request_s_, now_s + outward_s);
    if (luck < spec_.loss_probability() / 2 || IsDown(now_s, request_s)) return {};
    last_request_s_ = request_s;
    const double reply_s = std::max({last_reply_s_, request_s, now_s + spec_.delay_s() + jitter_s});
    if (luck < spec_.loss_probability() || IsDown(request_s, reply_s)) return {request_s};
    last_reply_s_ = reply_s;
    return {request_s, reply_s};
  }

 private:
  bool IsDown(double from_s, double to_s) const {
    return std::ranges::any_of(spec_.dropouts(), [&](const v1::Dropout& dropout) {
      return to_s >= dropout.start_s() && from_s < dropout.start_s() + dropout.duration_s();
    });
  }

  const v1::SimulatedLink& spec_;
  Random random_;
  double last_request_s_ = 0;
  double last_reply_s_ = 0;
};

}  // namespace aspire::sim
