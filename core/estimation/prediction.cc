#include "core/estimation/prediction.h"

#include <algorithm>
#include <cmath>

#include "core/common/weights.h"

namespace aspire {
namespace {

constexpr double kStepStretch = 0.1;  // A gap this share over a whole step needs no second one.
constexpr float kForgottenMisses = 1e-3F;  // Less becomes 0, and so never denormal.

}  // namespace

double PredictParticles(const TargetModel& target, const ControlSchedule& schedule, double from_s,
                        double to_s, const PredictionOptions& options, Particles& particles,
                        Random& random) {
  const MotionModel::Stepping stepping = target.stepping();
  const double gap_s = to_s - from_s;
  const double moved_s = std::min(gap_s, options.most_steps * stepping.longest_s);
  const int steps = static_cast<int>(std::clamp<double>(
      std::ceil(moved_s / stepping.usual_s - kStepStretch), 1, options.most_steps));
  for (int i = 0; i < steps; ++i) {
    target.Advance(particles.states, particles.weights, schedule, from_s + moved_s * i / steps,
                   from_s + moved_s * (i + 1) / steps, random);
    Normalize(particles.weights);
  }
  const auto misses_kept = static_cast<float>(std::exp(-gap_s / options.miss_memory_s));
  for (ParticleMemory& memory : particles.memories) {
    memory.recent_misses =
        memory.recent_misses > kForgottenMisses ? memory.recent_misses * misses_kept : 0;
  }
  return (gap_s - moved_s) * target.max_speed_mps() / Norm(target.map().size_m());
}

}  // namespace aspire
