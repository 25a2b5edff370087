#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "aspire/v1/planner.pb.h"
#include "clients/cpp/connection/credentials.h"

namespace grpc {
class Channel;
}  // namespace grpc

namespace aspire::client {

using Seconds = std::chrono::duration<double>;

// Steps over one call: a response a request, in order. Thread-safe. It connects in the background,
// and never retries: once it has ended, open another and repeat the last sequence number or go on.
class StepStream {
 public:
  virtual ~StepStream() = default;  // Cancels the call.

  // Queues the request and returns at once. Fails with the stream's status once that has ended,
  // and with ResourceExhausted while 64 responses are still to be read.
  virtual absl::Status Write(const v1::StepRequest& request) = 0;

  // The next response, or nothing if none came in time, which leaves the stream open. After the
  // last response, the status that ended the stream.
  virtual absl::StatusOr<std::optional<v1::StepResponse>> Read(Seconds timeout) = 0;

  // Ends the stream, and so any Read that is waiting.
  virtual void Cancel() = 0;
};

// A connection to aspire-server, made on first use and mended whenever it breaks. Thread-safe.
//
// A call waits for the connection until its timeout, and is Unavailable if none was made. A call
// that the network cuts short is repeated within the timeout, where doing it twice is harmless:
// that is all but CreateSession, ResetBelief, GiveHint, AddRobot without `rejoin`, and SelectTarget
// of whoever is in front of a robot.
//
// A request that the server would misread, for lack of a v1::Feature, is FailedPrecondition and
// names the feature. Other requests cost no extra call, and work with every release.
class Client {
 public:
  static constexpr Seconds kDefaultTimeout{30};

  // `address` is HOST:PORT, or any other gRPC target. HTTP proxy variables are ignored.
  explicit Client(std::string address, const Credentials& credentials = {});
  Client(Client&&) noexcept;
  Client& operator=(Client&&) noexcept;
  ~Client();

  const std::string& address() const;
  // For the stubs of the server's other services. Calls on it carry the token.
  const std::shared_ptr<grpc::Channel>& channel() const;

  // Unavailable if there is no connection within the timeout.
  absl::Status WaitUntilConnected(Seconds timeout) const;

  absl::StatusOr<v1::CreateSessionResponse> CreateSession(const v1::CreateSessionRequest& request,
                                                          Seconds timeout = kDefaultTimeout) const;
  absl::StatusOr<v1::GetSessionResponse> GetSession(const v1::GetSessionRequest& request,
                                                    Seconds timeout = kDefaultTimeout) const;
  absl::StatusOr<v1::ListSessionsResponse> ListSessions(const v1::ListSessionsRequest& request,
                                                        Seconds timeout = kDefaultTimeout) const;
  absl::Status DeleteSession(const v1::DeleteSessionRequest& request,
                             Seconds timeout = kDefaultTimeout) const;

  absl::Status AddRobot(const v1::AddRobotRequest& request,
                        Seconds timeout = kDefaultTimeout) const;
  absl::Status RemoveRobot(const v1::RemoveRobotRequest& request,
                           Seconds timeout = kDefaultTimeout) const;

  // The server ends its planning in time to answer within the timeout. The request goes as it is,
  // however long it waits, so for a real robot pass its max_command_delay_s: then no stale command
  // comes back.
  absl::StatusOr<v1::StepResponse> Step(const v1::StepRequest& request,
                                        Seconds timeout = kDefaultTimeout) const;
  // The stream may outlive this client.
  std::unique_ptr<StepStream> StreamSteps(const std::string& session_id) const;

  absl::Status SetPaused(const v1::SetPausedRequest& request,
                         Seconds timeout = kDefaultTimeout) const;
  absl::StatusOr<v1::ResetBeliefResponse> ResetBelief(const v1::ResetBeliefRequest& request,
                                                      Seconds timeout = kDefaultTimeout) const;
  absl::StatusOr<v1::GiveHintResponse> GiveHint(const v1::GiveHintRequest& request,
                                                Seconds timeout = kDefaultTimeout) const;
  absl::Status SetFollowOptions(const v1::SetFollowOptionsRequest& request,
                                Seconds timeout = kDefaultTimeout) const;
  // Steps go on meanwhile, so on a robot call it from a thread other than the one that steps.
  absl::StatusOr<v1::UpdateMapResponse> UpdateMap(const v1::UpdateMapRequest& request,
                                                  Seconds timeout = kDefaultTimeout) const;
  absl::StatusOr<v1::SelectTargetResponse> SelectTarget(const v1::SelectTargetRequest& request,
                                                        Seconds timeout = kDefaultTimeout) const;

  // Empty for release 0.1.0, which has no such call and none of the features.
  absl::StatusOr<v1::GetServerInfoResponse> GetServerInfo(Seconds timeout = kDefaultTimeout) const;

 private:
  class Connection;

  std::unique_ptr<Connection> connection_;
};

}  // namespace aspire::client
