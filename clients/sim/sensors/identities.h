#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "aspire/v1/scenario.pb.h"
#include "core/common/pose.h"
#include "core/common/random.h"

namespace aspire::sim {

// What a person detector says of who is who: match probabilities, and its own track ids.
class Identities {
 public:
  // A detection, and what really caused it.
  struct Seen {
    static constexpr int kNobody = -1;
    static constexpr int kTarget = 0;  // Bystanders follow, and then ghosts.

    int subject = kNobody;
    Point position;
    v1::Detection detection;
  };

  // `camera` must outlive this. Sensors with the same `looks` agree on who resembles the target.
  Identities(const v1::SimulatedCamera& camera, Random random, Random looks)
      : camera_(camera), random_(random), looks_(looks) {}

  // Call it for every frame, each `period_s` after the last.
  void Label(int subjects, double period_s, std::span<Seen> frame);

 private:
  struct Subject {
    double lasting_error = 0;  // These two are standard normals.
    double passing_error = 0;
    uint64_t track_id = 0;
    double unseen_s = kInfinity;
  };

  void Recognise(double period_s, Random random, std::span<Seen> frame);
  void Track(double period_s, Random random, std::span<Seen> frame);

  const v1::SimulatedCamera& camera_;
  Random random_;
  Random looks_;
  std::vector<Subject> subjects_;
  uint64_t last_track_id_ = 0;
};

}  // namespace aspire::sim
