#pragma once

#include "server/monitoring/metrics.h"
#include "server/sessions/session_events.h"

namespace aspire::server {

// Counts a session's findings, losses, retries and new maps. A step's times are known only once it
// is stored, so the service records those.
class MetricsSubscriber final : public SessionSubscriber {
 public:
  explicit MetricsSubscriber(Metrics& metrics) : metrics_(metrics) {}

  void Notify(const SessionEvent& event) override {
    if (const auto* step = std::get_if<event::StepFused>(&event)) {
      metrics_.RecordModes(step->earlier_mode, step->mode);
    } else if (std::holds_alternative<event::AnswerRepeated>(event)) {
      metrics_.RecordRepeatedStep();
    } else if (const auto* map = std::get_if<event::MapChanged>(&event);
               map != nullptr && map->duration_s) {
      metrics_.RecordMapChange(map->change, *map->duration_s);
    }
  }

 private:
  Metrics& metrics_;
};

}  // namespace aspire::server
