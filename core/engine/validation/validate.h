// The rules for a mission's inputs, which the server and the library share. Validate refuses
// through `fields`, by planner.proto's names. It also puts the value into the form that the engine
// needs: angles wrapped, negligible numbers zeroed, and parts that have no effect dropped.
#pragma once

#include <vector>

#include "core/engine/mission_types.h"
#include "core/engine/target_choice.h"
#include "core/engine/validation/fields.h"
#include "core/map/map_patch.h"

namespace aspire {

void Validate(const Fields& fields, Point& point);
void Validate(const Fields& fields, Pose& pose);
void Validate(const Fields& fields, OccupancyGrid& grid);
// A new mission's field "map", which may have no cells if unknown space is open.
void ValidateMap(const Fields& fields, OccupancyGrid& map, UnknownSpace unknown_space);
void Validate(const Fields& fields, MapUpdate& update);
void Validate(const Fields& fields, const MapPatch& patch);
void Validate(const Fields& fields, MissionOptions& options);
void Validate(const Fields& fields, std::vector<PriorComponent>& prior);
void Validate(const Fields& fields, Hint& hint);
void Validate(const Fields& fields, const TargetChoice& choice);
void Validate(const Fields& fields, FollowOptions& follow);  // `fields` is inside "follow".
void Validate(const Fields& fields, RobotSpec& spec);
void Validate(const Fields& fields, Report& report, TargetMotion motion);
// Whether each of the report's measurements names one of the robot's sensors.
void ValidateSensorIds(const Fields& fields, const Report& report, const RobotSpec& spec);

// 0 for RobotSpec::sensor, and then the extra sensors in turn. Nothing if the robot has no such
// one.
std::optional<int> SensorIndex(const RobotSpec& spec, const std::string& sensor_id);

// Of a list of at most `most` values, each through `admit`.
template <typename Value>
void ValidateEach(const Fields& fields, const char* name, std::vector<Value>& list, int most,
                  void (*admit)(const Fields&, Value&)) {
  if (!fields.Count(name, static_cast<int>(list.size()), 0, most)) return;
  for (int i = 0; i < std::ssize(list); ++i) admit(fields.In(name, i), list[i]);
}

}  // namespace aspire
