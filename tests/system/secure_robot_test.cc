// aspire-robot against a server that needs credentials.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/system/lab.h"

namespace aspire::robot {
namespace {

TEST(SecureRobotTest, ItsOwnTokenIsEnoughToCheckDriveAndRecover) {
  Lab lab("odometry-only.yaml");
  const std::string keys = lab.folder / "keys";
  ASSERT_EQ(Process({"aspire", "credentials", "init", keys, "--session", "lab-odometry", "--robot",
                     "wheeltec,other"})
                .Wait(),
            0);
  const auto restart_server = [&] {
    lab.server.reset();
    lab.server = client::LocalServer::Start({.program = ASPIRE_BIN_DIR "/aspire-server",
                                             .listen = lab.server_address,
                                             .arguments = {"--credentials", keys + "/server"}})
                     .value();
  };
  restart_server();
  lab.StartEmulator();
  const Words own = {"--credentials", keys + "/robots/wheeltec"};

  const auto check = lab.Launch({"check"}, own);
  EXPECT_EQ(check->Wait(), 0) << check->text();
  lab.StartRobot({"--credentials", keys + "/robots/other"});
  EXPECT_EQ(lab.robot->Wait(), 4);
  EXPECT_THAT(lab.robot->text(), testing::HasSubstr("is not for robot_id \"wheeltec\""));

  lab.StartRobot(own);
  ASSERT_TRUE(lab.Drives()) << lab.robot->text();
  restart_server();
  ASSERT_TRUE(lab.Says("Created the session") && lab.Drives()) << lab.robot->text();

  ASSERT_EQ(Process({"aspire", "credentials", "revoke", keys, "wheeltec"}).Wait(), 0);
  EXPECT_TRUE(lab.Says("revoked") && lab.Stops()) << lab.robot->text();
}

}  // namespace
}  // namespace aspire::robot
