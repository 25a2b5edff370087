#include <cmath>
#include <cstdio>
#include <vector>

#include "absl/strings/str_cat.h"
#include "server/api/enums.h"
#include "server/api/server_limits.h"
#include "tests/server/fixture.h"

namespace aspire::server {
namespace {

using enum absl::StatusCode;
using google::protobuf::FieldDescriptor;

constexpr char kComponent[] =
    "prior { weight: 1 mean { x_m: 7 y_m: 5 } variance { x_m2: 1 y_m2: 1 yaw_rad2: 1 } }";

constexpr char kLayer[] =
    "{ width: 2 height: 1 resolution_m: 0.5 origin { x_m: 8 y_m: 1 } cells: '\\000d' }";

// One request of each kind that carries numbers, with every nested message present.
struct Script {
  std::vector<Message*> requests() { return {&session, &robot, &step, &hint, &reset, &update}; }

  v1::CreateSessionRequest session = Room(absl::StrCat(
      "map { origin {} } target { motion: TARGET_MOTION_KNOWN_CONTROL process_noise {}",
      " shows_in_scans: true ", kComponent,
      "} keep_out_zones { vertices { x_m: 9 y_m: 9 } vertices { x_m: 8 y_m: 9 }"
      "                   vertices { x_m: 9 y_m: 8 } }",
      "low_obstacles ", kLayer, "keep_out_mask ", kLayer));
  v1::AddRobotRequest robot = Rover();
  v1::StepRequest step =
      Frame(1,
            "detections { range_m: 3 } target_controls { velocity { linear_mps: 0.2 } }"
            "current_pose { x_m: 2 y_m: 5 } velocity {} obstacles { x_m: 3 y_m: 3 }"
            "scan { pose { x_m: 2 y_m: 5 } angle_step_rad: 0.1 max_range_m: 4 ranges_m: [2, 2] }");
  v1::GiveHintRequest hint =
      Make<v1::GiveHintRequest>("session_id: 's' position { x_m: 3 y_m: 3 }");
  v1::ResetBeliefRequest reset =
      Make<v1::ResetBeliefRequest>(absl::StrCat("session_id: 's'", kComponent));
  v1::UpdateMapRequest update = Make<v1::UpdateMapRequest>(absl::StrCat(
      "session_id: 's' map { width: 3 height: 2 resolution_m: 3 origin {} occupied_threshold: 50 "
      "cells: '000000' } keep_out { mask ",
      kLayer, "} low_obstacles ", kLayer));
};

struct NumberField {
  void Set(double value) const { owner->GetReflection()->SetDouble(owner, field, value); }
  double Get() const { return owner->GetReflection()->GetDouble(*owner, field); }

  std::string path;
  Message* owner;
  const FieldDescriptor* field;
};

// Every double in the schema, so that one added later is tested too. Of lists, the first entry.
std::vector<NumberField> NumberFields(Message& message, const std::string& prefix = "") {
  std::vector<NumberField> found;
  const auto& reflection = *message.GetReflection();
  for (int i = 0; i < message.GetDescriptor()->field_count(); ++i) {
    const FieldDescriptor* field = message.GetDescriptor()->field(i);
    const std::string path = prefix + field->name();
    std::vector<NumberField> inner;
    if (field->type() == FieldDescriptor::TYPE_DOUBLE) {
      inner = {{path, &message, field}};
    } else if (field->type() != FieldDescriptor::TYPE_MESSAGE) {
      continue;
    } else if (!field->is_repeated()) {
      inner = NumberFields(*reflection.MutableMessage(&message, field), path + ".");
    } else if (reflection.FieldSize(message, field) > 0) {
      inner = NumberFields(*reflection.MutableRepeatedMessage(&message, field, 0), path + "[0].");
    }
    found.insert(found.end(), inner.begin(), inner.end());
  }
  return found;
}

class ValidationTest : public ServerTest {
 protected:
  void ExpectInvalid(const Message& request, const std::string& words) {
    EXPECT_TRUE(Refused(Try(request), kInvalidArgument, words));
  }

  // Plays the script in a new session. It may be refused, but any answer must be finite.
  void ExpectFiniteAnswers(Script& script) {
    Try(Make<v1::DeleteSessionRequest>("session_id: 's'")).IgnoreError();
    int sequence = 1;
    for (const Message* request : script.requests()) {
      const absl::Status status = Try(*request);
      if (!status.ok()) {
        EXPECT_EQ(status.code(), kInvalidArgument) << status;
        return;
      }
      if (request == &script.session || request == &script.robot) continue;
      v1::StepResponse response = Step(request == &script.step ? script.step : Frame(++sequence));
      for (const NumberField& number : NumberFields(response)) {
        EXPECT_TRUE(std::isfinite(number.Get())) << number.path;
      }
    }
  }
};

TEST_F(ValidationTest, EveryNumberMustBeFiniteAndSaneAndARefusalChangesNothing) {
  Script script;
  Open(With(script.session, "session_id: 'twin'"));
  for (Message* request : script.requests()) {
    const std::string intact = request->SerializeAsString();
    for (size_t i = 0; i < NumberFields(*request).size(); ++i) {
      const NumberField number = NumberFields(*request)[i];
      for (const char* value : {"nan", "inf", "-inf", "1e+300", "-1e+300"}) {
        number.Set(std::stod(value));
        ExpectInvalid(*request, absl::StrCat(number.path, " is ", value, "; it must be from "));
      }
      request->ParseFromString(intact);
    }
    Do(*request);
  }
  Do(With(script.step, "session_id: 'twin'"));
  Do(With(script.hint, "session_id: 'twin'"));
  EXPECT_EQ(Untimed(Step(script.step)), Untimed(Step(With(script.step, "session_id: 'twin'"))));
  Do(With(script.reset, "session_id: 'twin'"));
  Do(With(script.update, "session_id: 'twin'"));
  EXPECT_EQ(Untimed(Step(Frame(2))), Untimed(Step(Frame(2, "session_id: 'twin'"))));
}

TEST_F(ValidationTest, EveryNumberWorksAtBothEndsOfItsRange) {
  for (size_t request = 0; request < Script().requests().size(); ++request) {
    Script sample;
    for (size_t i = 0; i < NumberFields(*sample.requests()[request]).size(); ++i) {
      Script script;
      const NumberField number = NumberFields(*script.requests()[request])[i];
      // A refusal tells the range.
      Try(script.session).IgnoreError();
      Try(script.robot).IgnoreError();
      number.Set(NAN);
      const std::string refusal = absl::StrCat(Try(*script.requests()[request]).message());
      limits::Range range{};
      ASSERT_EQ(std::sscanf(refusal.c_str(), "%*s is nan; it must be from %lf to %lf", &range.least,
                            &range.most),
                2)
          << refusal;
      for (const double value : {range.least == 0 ? 1e-300 : range.least, range.most}) {
        SCOPED_TRACE(absl::StrCat(number.path, " = ", value));
        number.Set(value);
        ExpectFiniteAnswers(script);
      }
      Try(Make<v1::DeleteSessionRequest>("session_id: 's'")).IgnoreError();
    }
  }
}

TEST_F(ValidationTest, RefusesBadSessions) {
  ExpectInvalid(v1::CreateSessionRequest(), "map is missing");
  ExpectInvalid(Room("map { width: 0 }"), "map.width is 0");
  ExpectInvalid(Room("map { height: 4294967295 }"), "map.height is 4294967295");
  ExpectInvalid(Room("map { width: 99 }"),
                "map.cells has 10000 cells; it must have width x height");
  ExpectInvalid(Room("map { resolution_m: 1e-300 }"), "map.resolution_m is 1e-300");
  ExpectInvalid(Room("map { width: 2 height: 1 cells: '\\144\\377' }"), "map.cells has no free");
  ExpectInvalid(Room("map { width: 2 height: 1 cells: '\\0\\376' }"), "map.cells[1] is -2");
  ExpectInvalid(Room("target { motion: 9 }"), "target.motion is 9; it must be a value of Target");
  ExpectInvalid(Room("target { prior { weight: 1 } }"), "target.prior[0].mean is missing");
  ExpectInvalid(Room("target { prior { mean {} } }"), "target.prior[0].weight is 0");
  ExpectInvalid(
      Room("target { prior { mean {} weight: 1 } prior { mean {} variance { y_m2: -1 } } }"),
      "target.prior[1].variance.y_m2 is -1");
  ExpectInvalid(Room("planner { algorithm: -1 }"), "planner.algorithm is -1");
  ExpectInvalid(Room("planner { estimator: 99 }"), "planner.estimator is 99");
  ExpectInvalid(Room("planner { disabled_additions: 0 }"), "planner.disabled_additions is 0");
  ExpectInvalid(Room("planner { disabled_additions: 99 }"), "planner.disabled_additions is 99");
  ExpectInvalid(Room("planner { max_iterations: 0 }"), "planner.max_iterations is 0");
  ExpectInvalid(Room("planner { time_budget_s: 0 }"), "planner.time_budget_s is 0");
  ExpectInvalid(Room("planner { particles: 4000000000 }"), "planner.particles is 4000000000");
  ExpectInvalid(Room("keep_out_zones { vertices {} vertices {} }"),
                "keep_out_zones[0].vertices has 2 entries");
  ExpectInvalid(Room("session_id: 'a\\nb'"), "session_id is \"a\\nb\"");
  ExpectInvalid(Room("session_id: '" + std::string(20'000, 'x') + "'"), "session_id has 20000");
  EXPECT_EQ(Metric("aspire_sessions"), 0);
}

TEST_F(ValidationTest, RefusesBadRobots) {
  Do(Room());
  for (const char* name : {"pose", "kinematics", "sensor"}) {
    v1::AddRobotRequest robot = Rover();
    robot.GetReflection()->ClearField(&robot, robot.GetDescriptor()->FindFieldByName(name));
    ExpectInvalid(robot, absl::StrCat(name, " is missing"));
  }
  ExpectInvalid(Rover("robot_id: ''"), "robot_id has 0 bytes");
  ExpectInvalid(Rover("control_period_s: 0"), "control_period_s is 0");
  ExpectInvalid(Rover("kinematics { max_linear_mps: 0 }"), "kinematics.max_linear_mps is 0");
  ExpectInvalid(Rover("kinematics { max_reverse_mps: -0.5 }"),
                "kinematics.max_reverse_mps is -0.5");
  ExpectInvalid(Rover("kinematics { max_linear_accel_mps2: 0.002 }"), "must stop the robot");
  ExpectInvalid(Rover("sensor { min_range_m: 4 }"), "sensor.max_range_m is 4; it must exceed");
  ExpectInvalid(Rover("sensor { field_of_view_rad: 90 }"), "sensor.field_of_view_rad is 90");
  ExpectInvalid(Rover("sensor { range_stddev_m: 0 }"), "sensor.range_stddev_m is 0");
  ExpectInvalid(Rover("sensor { detection_probability: 0 }"), "sensor.detection_probability is 0");
  EXPECT_EQ(Get().robots_size(), 0);
  Do(Rover("sensor { field_of_view_rad: 6.2832 }"));
}

TEST_F(ValidationTest, RefusesBadStepsAndLeavesTheSequenceUnspent) {
  Open();
  Open(Room("session_id: 'known' target { motion: TARGET_MOTION_KNOWN_CONTROL }"));
  v1::StepRequest step = Frame(1);
  step.clear_pose();
  ExpectInvalid(step, "pose is missing");
  ExpectInvalid(Frame(0), "sequence is 0");
  ExpectInvalid(Frame(1, "detections { range_m: 1 } detections { range_m: -0.5 }"),
                "detections[1].range_m is -0.5");
  ExpectInvalid(Frame(1, "no_frame: true detections {}"), "must be empty when no_frame is set");
  ExpectInvalid(Frame(1, "frame_age_s: -1"), "frame_age_s is -1");
  ExpectInvalid(Frame(1, "command_delay_s: 0.2 max_command_delay_s: 0.1"),
                "max_command_delay_s is 0.1; it must be from 0.2");
  ExpectInvalid(Frame(1, "target_controls {}"), "TARGET_MOTION_KNOWN_CONTROL");
  ExpectInvalid(
      Frame(1, "session_id: 'known' target_controls { start_time_s: 2 } target_controls {}"),
      "target_controls[1].start_time_s is 0");
  step = Frame(1);
  while (step.obstacles_size() <= limits::kObstacles) step.add_obstacles();
  ExpectInvalid(step, "obstacles has 20001 entries");
  ExpectInvalid(Make<v1::GiveHintRequest>("session_id: 's'"), "position is missing");
  EXPECT_EQ(Get().robots(0).last_sequence(), 0);
}

TEST_F(ValidationTest, LimitsTheRobotsOfASession) {
  Do(Room());
  for (int i = 0; i < limits::kRobotsPerSession; ++i) {
    Do(Rover(absl::StrCat("robot_id: 'r", i, "'")));
  }
  EXPECT_TRUE(Refused(Try(Rover()), kResourceExhausted, "at most 256 robots"));
  Do(Rover("robot_id: 'r0' rejoin: true"));
}

template <typename Wire, typename Core, size_t kRows>
void ExpectEveryValueIn(const std::pair<Wire, Core> (&table)[kRows]) {
  const auto& values = *google::protobuf::GetEnumDescriptor<Wire>();
  for (int i = 1; i < values.value_count(); ++i) {
    EXPECT_EQ(std::ranges::count(table, values.value(i)->number(), &std::pair<Wire, Core>::first),
              1)
        << values.value(i)->name();
  }
  for (const auto& [wire, core] : table) EXPECT_EQ(ToWire(core, table), wire);
}

TEST(EnumsTest, PairEveryValueOfTheApiWithOneOfTheCore) {
  ExpectEveryValueIn(kMotions);
  ExpectEveryValueIn(kAlgorithms);
  ExpectEveryValueIn(kEstimators);
  ExpectEveryValueIn(kAdditions);
  ExpectEveryValueIn(kModes);
  ExpectEveryValueIn(kStopReasons);
  ExpectEveryValueIn(kFrameUses);
  ExpectEveryValueIn(kPlanningEnds);
}

}  // namespace
}  // namespace aspire::server
