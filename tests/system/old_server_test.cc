// aspire-robot against a server that has none of the features.
#include <gmock/gmock.h>
#include <grpcpp/grpcpp.h>

#include <atomic>

#include "aspire/v1/planner.grpc.pb.h"
#include "tests/system/lab.h"

namespace aspire::robot {
namespace {

using ::testing::ContainsRegex;

// Like release 0.1.0, it lacks GetServerInfo and accepts every field. It always says to drive.
class OldServer : public v1::PlannerService::Service {
 public:
  // Takes the place of the lab's server.
  explicit OldServer(Lab& lab) {
    lab.server.reset();
    server_ = grpc::ServerBuilder()
                  .AddListeningPort(lab.server_address, grpc::InsecureServerCredentials())
                  .RegisterService(this)
                  .BuildAndStart();
  }
  ~OldServer() override { server_->Shutdown(std::chrono::system_clock::now()); }

  std::atomic<double> lateral_mps = 0;
  std::atomic<int> joins = 0;
  std::atomic<bool> was_sent_a_mount = false;
  std::atomic<double> range_m = 0;  // Of the last detection.

 private:
  grpc::Status GetSession(grpc::ServerContext*, const v1::GetSessionRequest*,
                          v1::GetSessionResponse*) override {
    return grpc::Status::OK;
  }

  grpc::Status AddRobot(grpc::ServerContext*, const v1::AddRobotRequest* robot,
                        v1::AddRobotResponse*) override {
    ++joins;
    if (robot->sensor().has_mount()) was_sent_a_mount = true;
    return grpc::Status::OK;
  }

  grpc::Status StreamSteps(
      grpc::ServerContext*,
      grpc::ServerReaderWriter<v1::StepResponse, v1::StepRequest>* stream) override {
    for (v1::StepRequest step; stream->Read(&step);) {
      if (step.detections_size() > 0) range_m = step.detections(0).range_m();
      v1::StepResponse reply;
      reply.set_sequence(step.sequence());
      reply.set_valid_for_s(0.2);
      reply.mutable_command()->set_linear_mps(0.15);
      reply.mutable_command()->set_lateral_mps(lateral_mps);
      stream->Write(reply);
    }
    return grpc::Status::OK;
  }

  std::unique_ptr<grpc::Server> server_;
};

TEST(OldServerTest, ASidewaysRobotWaitsItOutAndDoesNotStartOnIt) {
  Lab lab("odometry-only.yaml", {{"differential", "mecanum"},
                                 {"radius_m: 0.16", "radius_m: 0.16\n    max_lateral_mps: 0.2"}});
  lab.StartEmulator();
  lab.StartRobot();
  ASSERT_TRUE(lab.Drives()) << lab.robot->text();
  const OldServer old(lab);
  EXPECT_TRUE(lab.Says("Stopped (old-server)") && lab.Says("max_lateral_mps") && lab.Stops());
  EXPECT_FALSE(lab.robot->HasEnded());

  lab.robot.reset();
  for (const Words& command : {Words{}, Words{"check"}}) {
    const auto robot = lab.Launch(command, {});
    EXPECT_EQ(robot->Wait(), 1);
    EXPECT_THAT(robot->text(), ContainsRegex("FEATURE_HOLONOMIC_DRIVE.*upgrade aspire-server"));
  }
  EXPECT_EQ(old.joins, 0);
}

TEST(OldServerTest, FollowOptionsAreNotLostOnASessionThatExists) {
  Lab lab("odometry-only.yaml", {{"  target:", "  follow: {after_loss: hold}\n  target:"}});
  const OldServer old(lab);
  lab.StartEmulator();
  lab.StartRobot();
  EXPECT_EQ(lab.robot->Wait(), 1);
  EXPECT_TRUE(lab.robot->HasSaid("FEATURE_FOLLOW_OPTIONS"));
}

TEST(OldServerTest, AMecanumFileWithoutTheLimitNeverMovesSideways) {
  Lab lab("odometry-only.yaml", {{"differential", "mecanum"}});
  OldServer old(lab);
  lab.StartEmulator();
  lab.StartRobot();
  ASSERT_TRUE(lab.Drives()) << lab.robot->text();
  old.lateral_mps = 0.1;
  EXPECT_TRUE(lab.Says("the command is sideways") && lab.Stops());
  for (const Record& truth : lab.emulator->records()) ASSERT_EQ(truth["commanded_lateral_mps"], 0);
}

#if ASPIRE_ROBOT_CAMERA
TEST(OldServerTest, AForwardCameraIsMeasuredFromTheCentre) {
  Lab lab("camera.yaml");
  const OldServer old(lab);
  lab.StartEmulator({"--target", "1.8,0.6", "--target-speed-mps", "0"});
  lab.StartRobot({"--dry-run"});
  ASSERT_TRUE(Eventually([&] { return old.range_m > 0; })) << lab.robot->text();
  EXPECT_NEAR(old.range_m, 1.2, 0.03);
  EXPECT_FALSE(old.was_sent_a_mount);
  EXPECT_TRUE(lab.Says("knows no mounts"));
}
#endif

}  // namespace
}  // namespace aspire::robot
