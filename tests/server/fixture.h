#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <functional>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "aspire/v1/planner.pb.h"
#include "server/server.h"
#include "tests/server/wire.h"

namespace aspire::server {

using google::protobuf::Message;

inline constexpr char kStreamPath[] = "/aspire.v1.PlannerService/StreamSteps";

// Merges fields, in Protobuf's text format, into a message.
void MergeText(const std::string& text, Message& message);

template <typename Request>
Request With(Request request, const std::string& text) {
  MergeText(text, request);
  return request;
}

template <typename Request>
Request Make(const std::string& text) {
  return With(Request(), text);
}

// Session "s": an empty 10 x 10 m room, seeded, with a few iterations a step.
v1::CreateSessionRequest Room(const std::string& changes = "");
// The same, but a step plans until something ends it.
v1::CreateSessionRequest TirelessRoom(const std::string& changes = "");
// Robot "r" of session "s", at (2, 5) and facing along x.
v1::AddRobotRequest Rover(const std::string& changes = "");
// That robot's empty frame from the same pose, at half a second a sequence number.
v1::StepRequest Frame(int sequence, const std::string& changes = "");

// All of a response that a seed should reproduce.
std::string Untimed(v1::StepResponse response);

// Polls until the condition holds, or patience runs out.
bool Eventually(const std::function<bool()>& condition);

testing::AssertionResult Refused(const absl::Status& status, absl::StatusCode code,
                                 const std::string& words);

// Sends any FooRequest to the method Foo, without waiting for the answer.
std::unique_ptr<RawCall> BeginCall(const std::shared_ptr<grpc::Channel>& channel,
                                   const Message& request, double timeout_s = kPatienceS);
absl::Status EndCall(RawCall& call, Message* response = nullptr);

// A real server on loopback, with two workers and a short queue.
class ServerTest : public testing::Test {
 protected:
  static constexpr int kQueueLimit = 8;

  void SetUp() override;

  std::unique_ptr<RawCall> Begin(const Message& request, double timeout_s = kPatienceS);
  absl::Status Try(const Message& request, Message* response = nullptr);

  // These fail the test unless the call succeeds.
  void Do(const Message& request, Message* response = nullptr);
  void Open(const v1::CreateSessionRequest& session = Room());  // With a Rover.
  v1::StepResponse Step(const v1::StepRequest& request);
  v1::GetSessionResponse Get(const std::string& session_id = "s");

  // Returns once the server is working on the step.
  std::unique_ptr<RawCall> BeginRunning(const v1::StepRequest& request);

  // `series` is a name with its labels, as printed. NaN if there is none.
  double Metric(const std::string& series);

  std::unique_ptr<Server> server_;
  std::shared_ptr<grpc::Channel> channel_;
};

}  // namespace aspire::server
