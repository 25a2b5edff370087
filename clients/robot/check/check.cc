#include "clients/robot/check/check.h"

#include <algorithm>
#include <cstdio>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "clients/cpp/exit_status.h"
#include "clients/robot/check/detector_check.h"
#include "clients/robot/check/listener_check.h"
#include "clients/robot/check/server_check.h"
#include "clients/robot/common/log.h"
#include "clients/robot/control/hardware.h"
#include "clients/robot/sensing/laser_filter.h"

namespace aspire::robot {
namespace {

// What a few seconds of listening brought.
struct Survey {
  BaseStatus status;
  BaseReading reading;
  int readings = 0;
  double first_reading_s = kNever;
  std::optional<Pose> pose;
  std::vector<DetectorSurvey> detectors;
  Scan scan;
  std::shared_ptr<const v1::OccupancyGrid> live_map;
};

bool IsComplete(const v1::RobotFile& file, const Survey& survey) {
  return survey.pose && (!file.has_base() || survey.readings >= 20) &&
         std::ranges::all_of(survey.detectors,
                             [](const DetectorSurvey& detector) {
                               return detector.readings >= 20 && detector.sighting;
                             }) &&
         (!file.has_laser() || survey.scan.time_s != kNever) &&
         (!file.has_live_map() || survey.live_map);
}

Survey Listen(const RobotConfig& config, Hardware& hardware) {
  constexpr double kLongestS = 5;
  const v1::RobotFile& file = config.file;
  Survey survey;
  survey.detectors.resize(config.detectors.size());
  Senses& senses = hardware.senses();
  for (const double start_s = Now(); Now() - start_s < kLongestS && !IsComplete(file, survey);) {
    for (const BaseStatus& status : hardware.Poll(0.005)) {
      survey.status = status;
      if (status.reading.time_s == kNever) continue;
      survey.reading = status.reading;
      if (survey.readings++ == 0) survey.first_reading_s = status.reading.time_s;
    }
    for (int i = 0; i < std::ssize(survey.detectors); ++i) {
      if (const auto reading = senses.TakeReading(i)) survey.detectors[i].Add(*reading, Now());
    }
    survey.pose = senses.PoseAt(Now());
    if (hardware.live_map()) survey.live_map = hardware.live_map()->newest();
    survey.scan = senses.scan();
    if (Now() - survey.scan.time_s > file.laser().max_age_s()) survey.scan = {};
  }
  return survey;
}

Finding CheckPort(const v1::RobotFile& file, const Survey& survey) {
  if (!survey.status.connected) return {"port", false, survey.status.diagnosis.data()};
  if (file.base().has_serial()) return {"port", true, file.base().serial()};
  return {"port", true,
          file.has_dds() ? absl::StrCat("ROS domain ", file.dds().domain_id()) : file.rosbridge()};
}

Finding CheckTelemetry(const v1::RobotFile& file, const Survey& survey) {
  const auto failure = [](std::string detail) {
    return Finding{"telemetry", false, std::move(detail)};
  };
  if (!survey.status.connected) return failure("mend the port first");
  if (survey.status.hold == Hold::kNoTelemetry) return failure(survey.status.diagnosis.data());
  const BaseReading& reading = survey.reading;
  const double rate_hz = RateHz(survey.readings, survey.first_reading_s, reading.time_s);
  const std::string facts = absl::StrFormat(
      "%.0f Hz, battery %s", rate_hz,
      reading.battery_v ? absl::StrFormat("%.1f V", *reading.battery_v) : "unknown");
  if (survey.status.hold == Hold::kLowBattery) return failure(facts + ". Charge the battery");
  if (reading.stop_flag) return failure(facts + ", motors disabled. Release the stop switch");
  if (!IsStill(reading)) {
    return failure(facts +
                   ", wheels turning. Wait for the power-on test to end, or press the stop switch");
  }
  const double least_hz = 1.5 / file.safety().max_pose_age_s();
  if (file.base().has_ros() && rate_hz < least_hz) {
    return failure(absl::StrFormat(
        "%s; safety.max_pose_age_s needs %.0f Hz. Raise that age, or the odometry's rate", facts,
        least_hz));
  }
  if (file.base().has_serial() && rate_hz < 12) {
    return failure(
        facts + "; a base sends 20 Hz. Stop any other program that reads it, and check the cable");
  }
  return {"telemetry", true, facts};
}

Finding CheckPose(const v1::RobotFile& file, const Survey& survey, const Senses& senses) {
  if (!survey.pose) return {"pose", false, senses.health(Sense::kPose).diagnosis};
  return {"pose", true,
          absl::StrFormat("[%.2f, %.2f, %.2f]%s", survey.pose->x, survey.pose->y, survey.pose->yaw,
                          file.pose().has_odometry() ? " by odometry: put the robot there" : "")};
}

Finding CheckLaser(const RobotConfig& config, const Survey& survey, const Senses& senses) {
  if (survey.scan.time_s == kNever) return {"laser", false, senses.health(Sense::kLaser).diagnosis};
  if (survey.scan.points.empty())
    return {"laser", false, "no returns. Check that it spins, uncovered"};
  const Point nearest = std::ranges::min(survey.scan.points, {}, SquaredNorm);
  const std::string facts =
      absl::StrFormat("nearest return %.2f m ahead and %.2f m left", nearest.x, nearest.y);
  if (Norm(nearest) <= config.limits.kinematics.radius_m) {
    return {"laser", false,
            facts + ", on the robot itself. Correct laser.mount or laser.min_range_m"};
  }
  const double beyond_m = RingBeyondHullM(config, survey.scan.blind_range_m);
  if (beyond_m <= config.file.laser().stop_margin_m()) return {"laser", true, facts};
  return {"laser", true,
          absl::StrFormat("%s. Its blind ring, the least range of %g m, reaches %.2f m beyond the "
                          "hull, where the robot may have only its memory to stop by. Raise "
                          "laser.stop_margin_m above that to keep things out of the ring",
                          facts, survey.scan.blind_range_m, beyond_m),
          /*warning=*/true};
}

Finding CheckLiveMap(const RobotConfig& config, const Survey& survey, const LiveMap& map) {
  const v1::OccupancyGrid* grid = survey.live_map.get();
  if (grid == nullptr) return {"map", false, map.problem()};
  return {"map", true,
          absl::StrFormat("%d x %d cells of %.3g m on %s", grid->width(), grid->height(),
                          grid->resolution_m(), config.file.live_map().topic())};
}

// Nothing unless TF gave any.
void AddMounts(const RobotConfig& config, std::vector<Finding>& findings) {
  std::vector<std::string> mounts;
  const auto add = [&](const std::string& key, const v1::RobotFile::Mount& mount) {
    mounts.push_back(absl::StrFormat("%s at [%.2f, %.2f, %.2f], facing %.0f degrees left", key,
                                     mount.x_m(), mount.y_m(), mount.z_m(),
                                     mount.yaw_rad() * 180 / kPi));
  };
  for (const Detector& detector : config.detectors) {
    if (detector.is_mounted_by_tf) add(detector.key, detector.source.mount());
  }
  if (config.is_laser_mounted_by_tf) add("laser", config.file.laser().mount());
  if (!mounts.empty()) findings.push_back({"mounts", true, absl::StrJoin(mounts, "; ")});
}

void Print(const std::vector<Finding>& findings, bool all_ok, bool json) {
  if (!json) {
    size_t width = std::string_view("telemetry").size();
    for (const Finding& finding : findings) width = std::max(width, finding.part.size());
    for (const auto& [part, ok, detail, warning] : findings) {
      const char* pass = warning ? "WARN" : "ok";
      std::printf("%-4s  %-*s  %s\n", ok ? pass : "FAIL", static_cast<int>(width),
                  Printable(part).c_str(), Printable(detail).c_str());
    }
    return;
  }
  const std::string list =
      absl::StrJoin(findings, ",", [](std::string* out, const Finding& finding) {
        absl::StrAppendFormat(out, R"({"part":%s,"ok":%s,"detail":%s,"warning":%s})",
                              JsonString(finding.part), finding.ok ? "true" : "false",
                              JsonString(finding.detail), finding.warning ? "true" : "false");
      });
  std::printf("{\"version\":1,\"ok\":%s,\"checks\":[%s]}\n", all_ok ? "true" : "false",
              list.c_str());
}

}  // namespace

int ReportUnanswered(const std::string& problem, bool json) {
  Print({{"mounts", false, problem}}, /*all_ok=*/false, json);
  return client::kExitFailed;
}

int CheckRobot(const RobotConfig& config, bool json) {
  const v1::RobotFile& file = config.file;
  const auto hardware = Hardware::Start(config, /*listen_only=*/true);
  if (!hardware.ok()) {
    Log(absl::StrCat(hardware.status().message()));
    return client::kExitFailed;
  }
  const Survey survey = Listen(config, **hardware);
  const Senses& senses = (*hardware)->senses();
  std::vector<Finding> findings;
  if (file.has_base()) findings = {CheckPort(file, survey), CheckTelemetry(file, survey)};
  if (file.base().has_ros() && survey.status.connected) findings.push_back(CheckListener(config));
  findings.push_back(CheckPose(file, survey, senses));
  AddMounts(config, findings);
  for (Finding& finding :
       CheckDetectors(config, survey.detectors, senses, survey.pose.value_or(Pose{}))) {
    findings.push_back(std::move(finding));
  }
  if (file.has_laser()) findings.push_back(CheckLaser(config, survey, senses));
  if (const LiveMap* map = (*hardware)->live_map()) {
    findings.push_back(CheckLiveMap(config, survey, *map));
  }
  findings.push_back(CheckServer(config, survey.pose, survey.live_map.get()));
  const bool all_ok = std::ranges::all_of(findings, &Finding::ok);
  Print(findings, all_ok, json);
  return all_ok ? client::kExitSuccess : client::kExitFailed;
}

}  // namespace aspire::robot
