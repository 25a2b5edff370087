#include "clients/robot/control/check.h"

#include <cstdio>
#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "clients/cpp/connection/client.h"
#include "clients/cpp/exit_status.h"
#include "clients/cpp/geometry.h"
#include "clients/robot/common/log.h"
#include "clients/robot/config/session_label.h"
#include "clients/robot/control/hardware.h"

namespace aspire::robot {
namespace {

struct Finding {
  std::string part;
  bool ok = false;
  std::string detail;
};

// What a few seconds of listening brought.
struct Survey {
  Report report;
  BaseReading reading;
  int readings = 0;
  double first_reading_s = kNever;
  std::optional<Pose> pose;
  std::optional<Frame> sighting;
  std::set<int> tag_ids;
  int frames = 0;
  double first_frame_s = kNever;
  double last_frame_s = kNever;
  Scan scan;
};

double RateHz(int count, double first_s, double last_s) {
  return last_s > first_s ? (count - 1) / (last_s - first_s) : 0;
}

bool IsComplete(const v1::RobotFile& file, const Survey& survey) {
  return survey.pose && (!file.has_base() || survey.readings >= 20) &&
         (!file.has_detections() || (survey.frames >= 20 && survey.sighting)) &&
         (!file.has_laser() || survey.scan.time_s != kNever);
}

Survey Listen(const v1::RobotFile& file, Hardware& hardware) {
  constexpr double kLongestS = 5;
  Survey survey;
  Senses& senses = hardware.senses();
  for (const double start_s = Now(); Now() - start_s < kLongestS && !IsComplete(file, survey);) {
    for (const Report& report : hardware.Poll(0.005)) {
      survey.report = report;
      if (report.reading.time_s == kNever) continue;
      survey.reading = report.reading;
      if (survey.readings++ == 0) survey.first_reading_s = report.reading.time_s;
    }
    if (const std::optional<Frame> frame = senses.TakeFrame()) {
      if (survey.frames++ == 0) survey.first_frame_s = frame->time_s;
      survey.last_frame_s = frame->time_s;
      survey.tag_ids.insert(frame->tag_ids.begin(), frame->tag_ids.end());
      if (!frame->targets.empty()) survey.sighting = frame;
    }
    survey.pose = senses.PoseAt(Now());
    survey.scan = senses.scan();
    if (Now() - survey.scan.time_s > file.laser().max_age_s()) survey.scan = {};
  }
  return survey;
}

Finding CheckPort(const v1::RobotFile& file, const Survey& survey) {
  if (!survey.report.connected) return {"port", false, survey.report.diagnosis.data()};
  return {"port", true, file.base().has_serial() ? file.base().serial() : file.rosbridge()};
}

Finding CheckTelemetry(const Survey& survey) {
  const auto failure = [](std::string detail) {
    return Finding{"telemetry", false, std::move(detail)};
  };
  if (!survey.report.connected) return failure("mend the port first");
  if (survey.report.hold == Hold::kNoTelemetry) return failure(survey.report.diagnosis.data());
  const BaseReading& reading = survey.reading;
  const double rate_hz = RateHz(survey.readings, survey.first_reading_s, reading.time_s);
  const std::string facts = absl::StrFormat(
      "%.0f Hz, battery %s", rate_hz,
      reading.battery_v ? absl::StrFormat("%.1f V", *reading.battery_v) : "unknown");
  if (survey.report.hold == Hold::kLowBattery) return failure(facts + ". Charge the battery");
  if (reading.stop_flag) return failure(facts + ", motors disabled. Release the stop switch");
  if (!IsStill(reading)) {
    return failure(facts +
                   ", wheels turning. Wait for the power-on test to end, or press the stop switch");
  }
  if (rate_hz < 12) {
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

Finding CheckCamera(const v1::RobotFile& file, const Survey& survey, const Senses& senses) {
  if (survey.frames < 2) return {"camera", false, senses.health(Sense::kCamera).diagnosis};
  const v1::Sensor& sensor = file.robot().sensor();
  return {"camera", true,
          absl::StrFormat("%.0f frames a second; covers %.0f degrees from %g to %g m",
                          RateHz(survey.frames, survey.first_frame_s, survey.last_frame_s),
                          sensor.field_of_view_rad() * 180 / kPi, sensor.min_range_m(),
                          sensor.max_range_m())};
}

Finding CheckTags(const Survey& survey) {
  if (survey.frames == 0) return {"tags", false, "mend the camera first"};
  const std::string ids = absl::StrJoin(survey.tag_ids, ", ");
  if (!survey.sighting) {
    return {"tags", false,
            ids.empty() ? "none seen. Put the target a metre ahead, well lit, and check the tag "
                          "family and that the print has a white border"
                        : "saw only " + ids + ". List the target's ids under detections.tags"};
  }
  Point target = survey.sighting->targets.front();
  if (survey.sighting->in_map_frame) target = Inverse(survey.pose.value_or(Pose{})) * target;
  return {"tags", true,
          absl::StrFormat("%starget %.2f m ahead and %.2f m left of the robot's centre. Compare "
                          "with a tape measure",
                          ids.empty() ? "" : "saw " + ids + "; ", target.x, target.y)};
}

Finding CheckLaser(const RobotConfig& config, const Survey& survey, const Senses& senses) {
  if (survey.scan.time_s == kNever) return {"laser", false, senses.health(Sense::kLaser).diagnosis};
  if (survey.scan.points.empty())
    return {"laser", false, "no returns. Check that it spins, uncovered"};
  const Point nearest = std::ranges::min(survey.scan.points, {}, SquaredNorm);
  const bool clear = Norm(nearest) > config.limits.kinematics.radius_m;
  return {"laser", clear,
          absl::StrFormat(
              "nearest return %.2f m ahead and %.2f m left%s", nearest.x, nearest.y,
              clear ? "" : ", on the robot itself. Correct laser.mount or laser.min_range_m")};
}

// Plans one step in a session of its own, so that the server judges the whole file.
absl::StatusOr<v1::StepResponse> RehearseStep(const v1::RobotFile& file,
                                              const client::Client& client,
                                              const std::string& session_id, const Pose& pose) {
  v1::AddRobotRequest robot = file.robot();
  robot.set_session_id(session_id);
  *robot.mutable_pose() = client::ToProto(pose);
  if (absl::Status status = client.AddRobot(robot); !status.ok()) return status;
  v1::StepRequest step;
  step.set_session_id(session_id);
  step.set_robot_id(robot.robot_id());
  step.set_sequence(1);
  *step.mutable_pose() = robot.pose();
  return client.Step(step);
}

Finding CheckServer(const RobotConfig& config, const std::optional<Pose>& pose) {
  const v1::RobotFile& file = config.file;
  const auto failure = [](const auto&... parts) {
    return Finding{"server", false, absl::StrCat(parts...)};
  };
  const client::Client client(file.server(), config.credentials);
  if (const absl::Status reached = client.WaitUntilConnected(client::Seconds(3)); !reached.ok()) {
    return failure(reached.message(), ". Name another with --server");
  }
  v1::GetSessionRequest query;
  query.set_session_id(file.session().session_id());
  const double asked_s = Now();
  const auto found = client.GetSession(query, client::Seconds(5));
  const double round_trip_s = Now() - asked_s;
  std::string facts = absl::StrFormat("%s answers in %.0f ms", file.server(), 1000 * round_trip_s);
  if (!found.ok() && !absl::IsNotFound(found.status())) return failure(found.status().message());
  if (round_trip_s > file.safety().max_reply_delay_s()) {
    return failure(
        facts,
        ", beyond safety.max_reply_delay_s. Mend the network, or run the server on the robot");
  }
  if (found.ok()) {
    const absl::Status same = CheckSameFloor(file.session(), *found);
    if (!same.ok()) return failure(facts, ", but ", same.message());
    facts += "; " + DescribeStoredSession(file.session(), *found);
  }
  if (!file.session().has_map()) {
    if (found.ok()) return {"server", true, facts};
    return failure(facts, ", but lacks the session. Start a robot that creates it, or give `map`");
  }

  v1::CreateSessionRequest rehearsal = file.session();
  // A robot's token covers this name. The server makes one up if the robot's id is too long for it.
  constexpr size_t kLongestSessionId = 128;
  rehearsal.set_session_id("check:" + file.robot().robot_id());
  if (rehearsal.session_id().size() > kLongestSessionId) rehearsal.clear_session_id();
  v1::DeleteSessionRequest deletion;
  deletion.set_session_id(rehearsal.session_id());
  client.DeleteSession(deletion).IgnoreError();  // One that an interrupted check left.
  const auto created = client.CreateSession(rehearsal);
  if (!created.ok()) return failure("it refuses `session`: ", created.status().message());
  const auto reply =
      pose ? RehearseStep(file, client, created->session_id(), *pose) : v1::StepResponse();
  deletion.set_session_id(created->session_id());
  client.DeleteSession(deletion).IgnoreError();
  if (!reply.ok()) return failure("it refuses `robot`: ", reply.status().message());
  if (reply->stop_reason() == v1::STOP_REASON_OUTSIDE_FREE_SPACE) {
    return failure(facts,
                   "; but the pose is not in the map's free space. Correct the pose or the map");
  }
  return {"server", true, facts};
}

void Print(const std::vector<Finding>& findings, bool all_ok, bool json) {
  if (!json) {
    for (const auto& [part, ok, detail] : findings) {
      std::printf("%-4s  %-9s  %s\n", ok ? "ok" : "FAIL", part.c_str(), Printable(detail).c_str());
    }
    return;
  }
  const std::string list =
      absl::StrJoin(findings, ",", [](std::string* out, const Finding& finding) {
        absl::StrAppendFormat(out, R"({"part":"%s","ok":%s,"detail":%s})", finding.part,
                              finding.ok ? "true" : "false", JsonString(finding.detail));
      });
  std::printf("{\"version\":1,\"ok\":%s,\"checks\":[%s]}\n", all_ok ? "true" : "false",
              list.c_str());
}

}  // namespace

int CheckRobot(const RobotConfig& config, bool json) {
  const v1::RobotFile& file = config.file;
  const auto hardware = Hardware::Start(config, /*listen_only=*/true);
  if (!hardware.ok()) {
    Log(absl::StrCat(hardware.status().message()));
    return client::kExitFailed;
  }
  const Survey survey = Listen(file, **hardware);
  const Senses& senses = (*hardware)->senses();
  std::vector<Finding> findings;
  if (file.has_base()) findings = {CheckPort(file, survey), CheckTelemetry(survey)};
  findings.push_back(CheckPose(file, survey, senses));
  if (file.has_detections()) {
    findings.push_back(CheckCamera(file, survey, senses));
    findings.push_back(CheckTags(survey));
  }
  if (file.has_laser()) findings.push_back(CheckLaser(config, survey, senses));
  findings.push_back(CheckServer(config, survey.pose));
  const bool all_ok = std::ranges::all_of(findings, &Finding::ok);
  Print(findings, all_ok, json);
  return all_ok ? client::kExitSuccess : client::kExitFailed;
}

}  // namespace aspire::robot
