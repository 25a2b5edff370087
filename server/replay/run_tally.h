#pragma once

#include <map>
#include <string>
#include <vector>

#include "aspire/v1/recording.pb.h"
#include "server/replay/recording.h"

namespace aspire::server {

// Sums up a run from its entries, with no filter.
class RunTally {
 public:
  // False if the entry does not parse.
  bool Add(const Recording::Entry& entry);
  // Once. It leaves unset the session's id, the start, the damage, and the causes of losses.
  v1::RunReport Finish();

 private:
  struct RobotTally {
    double last_step_s = 0;
    double valid_for_s = 0;
    v1::Stop stop;  // The one that it is in, if that has a reason.
  };
  struct TimedCost {
    float time_s;
    float cost;
  };

  void AddAnswer(const v1::RecordedAnswer& answer);
  void AddEvent(const std::string& kind);
  void EnterMode(v1::Mode mode);
  void EndStop(RobotTally& robot, double end_s);
  void WriteCosts();

  v1::RunReport report_;
  double now_s_ = 0;
  v1::Mode mode_ = v1::MODE_UNSPECIFIED;
  double mode_since_s_ = 0;
  std::map<std::string, RobotTally> robots_;
  std::map<v1::StopReason, v1::StopTotal> stop_totals_;
  std::vector<float> queue_s_, filter_s_, planning_s_, server_s_, intervals_s_;
  std::vector<std::vector<TimedCost>> costs_;  // As in the report.
};

}  // namespace aspire::server
