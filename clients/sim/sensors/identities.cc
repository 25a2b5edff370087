#include "clients/sim/sensors/identities.h"

#include <utility>

namespace aspire::sim {
namespace {

constexpr double kSwapWithinM = 1;

}  // namespace

void Identities::Label(int subjects, double period_s, std::span<Seen> frame) {
  while (std::ssize(subjects_) < subjects) subjects_.push_back({looks_.Normal(), random_.Normal()});
  // Each frame takes two draws, whatever is in it.
  const Random for_scores(random_.Bits());
  const Random for_swaps(random_.Bits());
  if (camera_.has_recogniser()) Recognise(period_s, for_scores, frame);
  if (camera_.has_tracker()) Track(period_s, for_swaps, frame);
}

void Identities::Recognise(double period_s, Random random, std::span<Seen> frame) {
  const v1::SimulatedRecogniser& spec = camera_.recogniser();
  const double separation = spec.has_separation() ? spec.separation() : 2;
  const double lasting = spec.has_lasting_share() ? spec.lasting_share() : 0.25;
  const double kept =
      std::exp(-period_s / (spec.has_correlation_time_s() ? spec.correlation_time_s() : 2));
  for (Subject& subject : subjects_) {
    subject.passing_error =
        kept * subject.passing_error + std::sqrt(1 - Square(kept)) * random.Normal();
  }
  for (Seen& seen : frame) {
    const double error = seen.subject == Seen::kNobody
                             ? random.Normal()
                             : std::sqrt(lasting) * subjects_[seen.subject].lasting_error +
                                   std::sqrt(1 - lasting) * subjects_[seen.subject].passing_error;
    const double score = error + (seen.subject == Seen::kTarget ? separation : -separation) / 2;
    // Between two unit normals, the log of the likelihood ratio is linear in the score.
    seen.detection.set_match_probability(1 / (1 + std::exp(-separation * score)));
  }
}

void Identities::Track(double period_s, Random random, std::span<Seen> frame) {
  const v1::SimulatedTracker& spec = camera_.tracker();
  const double memory_s = spec.has_memory_s() ? spec.memory_s() : 1;
  const double swaps_per_s = spec.has_swaps_per_s() ? spec.swaps_per_s() : 0.3;
  for (Subject& subject : subjects_) subject.unseen_s += period_s;
  for (size_t i = 0; i < frame.size(); ++i) {
    if (frame[i].subject == Seen::kNobody) continue;
    Subject& subject = subjects_[frame[i].subject];
    if (subject.unseen_s - period_s > memory_s) subject.track_id = ++last_track_id_;
    subject.unseen_s = 0;
    for (const Seen& other : frame.first(i)) {
      if (other.subject != Seen::kNobody &&
          Distance(other.position, frame[i].position) < kSwapWithinM &&
          random.Chance(-std::expm1(-swaps_per_s * period_s))) {
        std::swap(subject.track_id, subjects_[other.subject].track_id);
      }
    }
  }
  for (Seen& seen : frame) {
    seen.detection.set_detector_track_id(
        seen.subject == Seen::kNobody ? ++last_track_id_ : subjects_[seen.subject].track_id);
  }
}

}  // namespace aspire::sim
