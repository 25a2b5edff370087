#pragma once

#include <optional>

#include "core/common/shapes.h"

namespace aspire {

enum class FollowPlace { kAnywhere, kBehind, kLeft, kRight };
enum class AfterLoss { kSearch, kHold };

// How a user wants the target followed. planner.proto documents each field and its default.
struct FollowOptions {
  FollowPlace place = FollowPlace::kAnywhere;
  std::optional<double> distance_m;
  AfterLoss after_loss = AfterLoss::kSearch;
  Polygon search_area;  // Empty: everywhere.
  std::optional<double> search_time_s;
  double personal_space_m = 0.3;
};

}  // namespace aspire
