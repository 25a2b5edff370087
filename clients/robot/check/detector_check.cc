#include "clients/robot/check/detector_check.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "clients/cpp/geometry.h"

namespace aspire::robot {
namespace {

double Degrees(double angle_rad) { return angle_rad * 180 / kPi; }

Finding CheckReadings(const Detector& detector, const DetectorSurvey& survey,
                      const Health& health) {
  const v1::Sensor& sensor = detector.source.sensor();
  const std::string part = detector.source.has_range() ? "ranger" : "camera";
  if (!health.fault.empty()) return {part, false, health.fault};
  if (survey.readings < (sensor.period_s() > 1 ? 1 : 2)) return {part, false, health.diagnosis};
  const double yaw_rad = sensor.mount().yaw_rad();
  return {part, true,
          absl::StrFormat(
              "%.0f frames a second, %.0f ms old; covers %.0f degrees from %g to %g m%s",
              RateHz(survey.readings, survey.first_s, survey.last_s), 1000 * survey.age_s,
              Degrees(sensor.field_of_view_rad()), sensor.min_range_m(), sensor.max_range_m(),
              yaw_rad == 0 ? "" : absl::StrFormat(", facing %.0f degrees left", Degrees(yaw_rad)))};
}

std::string DescribePlace(const v1::Sensor& sensor, Point in_base) {
  const Point in_sensor = Inverse(client::FromProto(sensor.mount())) * in_base;
  if (sensor.kind() == v1::SENSOR_KIND_BEARING_ONLY) {
    return absl::StrFormat("%.1f degrees left of where the sensor faces",
                           Degrees(Heading(in_sensor)));
  }
  if (sensor.kind() == v1::SENSOR_KIND_RANGE_ONLY) {
    return absl::StrFormat("%.2f m from the sensor, over the floor", Norm(in_sensor));
  }
  return absl::StrFormat("%.2f m ahead and %.2f m left of the robot's centre", in_base.x,
                         in_base.y);
}

Finding CheckSighting(const Detector& detector, const DetectorSurvey& survey,
                      const Pose& map_from_base) {
  if (survey.readings == 0) return {"tags", false, "mend the sensor first"};
  const std::string ids = absl::StrJoin(survey.tag_ids, ", ");
  if (survey.sighting) {
    Point target = survey.sighting->sightings.front().position;
    if (survey.sighting->in_map_frame) target = Inverse(map_from_base) * target;
    return {"tags", true,
            absl::StrFormat("%starget %s. Compare with a tape measure",
                            ids.empty() ? "" : "saw " + ids + "; ",
                            DescribePlace(detector.source.sensor(), target))};
  }
  if (!ids.empty()) {
    return {"tags", false,
            absl::StrFormat("saw only %s. List the target's ids under %s.tags", ids, detector.key)};
  }
  return {"tags", false,
          absl::StrFormat("none seen. Put the target a metre before this sensor%s",
                          detector.tags.empty() ? ""
                                                : ", well lit, and check the tag family and that "
                                                  "the print has a white border")};
}

}  // namespace

void DetectorSurvey::Add(const SensorReading& reading, double now_s) {
  if (readings++ == 0) first_s = reading.time_s;
  last_s = reading.time_s;
  age_s = now_s - reading.time_s;
  tag_ids.insert(reading.tag_ids.begin(), reading.tag_ids.end());
  if (!reading.sightings.empty()) sighting = reading;
}

std::vector<Finding> CheckDetectors(const RobotConfig& config,
                                    const std::vector<DetectorSurvey>& surveys,
                                    const Senses& senses, const Pose& map_from_base) {
  const bool any_sees = std::ranges::any_of(
      surveys, [](const DetectorSurvey& survey) { return survey.sighting.has_value(); });
  std::vector<Finding> findings;
  for (int i = 0; i < std::ssize(surveys); ++i) {
    const Detector& detector = config.detectors[i];
    Finding readings = CheckReadings(detector, surveys[i], senses.detector_health(i));
    Finding sighting = CheckSighting(detector, surveys[i], map_from_base);
    if (readings.ok && !sighting.ok && any_sees) sighting.ok = sighting.warning = true;
    for (Finding* finding : {&readings, &sighting}) {
      if (i > 0) finding->part += ":" + detector.source.sensor().sensor_id();
      findings.push_back(std::move(*finding));
    }
  }
  return findings;
}

}  // namespace aspire::robot
