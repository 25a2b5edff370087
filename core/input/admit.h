// The rules for a mission's inputs, which the server and the library share. Admit refuses through
// `fields`, by planner.proto's names. It also puts the value into the form that the engine needs:
// angles wrapped, negligible numbers zeroed, and parts that have no effect dropped.
#pragma once

#include <vector>

#include "core/input/fields.h"
#include "core/mission/mission_types.h"

namespace aspire {

void Admit(const Fields& fields, Point& point);
void Admit(const Fields& fields, Pose& pose);
void Admit(const Fields& fields, OccupancyGrid& grid);
void Admit(const Fields& fields, MissionOptions& options);
void Admit(const Fields& fields, std::vector<PriorComponent>& prior);
void Admit(const Fields& fields, Hint& hint);
void Admit(const Fields& fields, RobotSpec& spec);
void Admit(const Fields& fields, Report& report, TargetMotion motion);

// Of a list of at most `most` values, each through `admit`.
template <typename Value>
void AdmitEach(const Fields& fields, const char* name, std::vector<Value>& list, int most,
               void (*admit)(const Fields&, Value&)) {
  if (!fields.Count(name, static_cast<int>(list.size()), 0, most)) return;
  for (int i = 0; i < std::ssize(list); ++i) admit(fields.In(name, i), list[i]);
}

}  // namespace aspire
