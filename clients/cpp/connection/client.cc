#include "clients/cpp/connection/client.h"

#include <grpcpp/channel.h>

#include <thread>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "aspire/v1/planner.grpc.pb.h"
#include "clients/cpp/connection/channel.h"
#include "clients/cpp/connection/features.h"
#include "clients/cpp/connection/step_stream.h"

namespace aspire::client {
namespace {

using Stub = v1::PlannerService::Stub;
using SteadyClock = std::chrono::steady_clock;

constexpr Seconds kRetryPause{0.02};

gpr_timespec DeadlineIn(Seconds timeout) {
  return gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC),
                      gpr_time_from_nanos(Bounded(timeout).count(), GPR_TIMESPAN));
}

enum class Retry {
  kNever,
  kAlways,
  kUntilGone,  // NOT_FOUND on a later attempt means that an earlier one worked.
};

// For the answer to a call that came with the feature.
template <typename Response>
absl::StatusOr<Response> NamingMissing(v1::Feature feature, absl::StatusOr<Response> response) {
  if (absl::IsUnimplemented(response.status())) return CheckFeatures({feature}, {});
  return response;
}

}  // namespace

class Client::Connection {
 public:
  Connection(std::string address, const Credentials& credentials)
      : address_(std::move(address)),
        has_token_(!credentials.token.empty()),
        channel_(OpenChannel(address_, credentials)),
        stub_(channel_) {}

  const std::string& address() const { return address_; }
  const std::shared_ptr<grpc::Channel>& channel() const { return channel_; }
  Stub& stub() { return stub_; }

  absl::Status WaitUntilConnected(Seconds timeout) {
    return channel_->WaitForConnected(DeadlineIn(timeout)) ? absl::OkStatus() : Unreachable();
  }

  template <typename Request, typename Response>
  absl::StatusOr<Response> Call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                             Response*),
                                const Request& request, const std::string& session_id, Retry retry,
                                Seconds timeout) {
    const auto deadline = SteadyClock::now() + Bounded(timeout);
    for (bool repeated = false;; repeated = true) {
      grpc::ClientContext context;
      PrepareContext(session_id, context);
      context.set_deadline(DeadlineIn(deadline - SteadyClock::now()));
      Response response;
      const absl::Status status = FromGrpc((stub_.*method)(&context, request, &response));
      if (status.ok() || (repeated && retry == Retry::kUntilGone && absl::IsNotFound(status))) {
        return response;
      }
      if (absl::IsDeadlineExceeded(status) && channel_->GetState(false) != GRPC_CHANNEL_READY) {
        return Unreachable();
      }
      if (!absl::IsUnavailable(status) || retry == Retry::kNever ||
          SteadyClock::now() + kRetryPause >= deadline) {
        return status;
      }
      std::this_thread::sleep_for(kRetryPause);
    }
  }

  // The session's id picks the replica, behind a load balancer.
  absl::StatusOr<v1::GetServerInfoResponse> ServerInfo(const std::string& session_id,
                                                       Seconds timeout) {
    auto info =
        Call(&Stub::GetServerInfo, v1::GetServerInfoRequest(), session_id, Retry::kAlways, timeout);
    if (absl::IsUnimplemented(info.status())) return v1::GetServerInfoResponse();
    return info;
  }

  // Makes the call only on a server with the features. No answer is remembered, and the question
  // is put again afterwards, since an older server can take a newer one's place at any moment.
  // `undo` then takes back what that one has misread.
  template <typename Request, typename Response, typename Undo>
  absl::StatusOr<Response> CallIfSupported(grpc::Status (Stub::*method)(grpc::ClientContext*,
                                                                        const Request&, Response*),
                                           const Request& request, Retry retry, Seconds timeout,
                                           const Undo& undo) {
    const std::string& session_id = request.session_id();
    const Features needed = FeaturesNeeded(request);
    if (needed.empty()) return Call(method, request, session_id, retry, timeout);
    const auto deadline = SteadyClock::now() + Bounded(timeout);
    const auto time_left = [&] { return Seconds(deadline - SteadyClock::now()); };
    const auto check = [&] {
      const auto info = ServerInfo(session_id, time_left());
      return info.ok() ? CheckFeatures(needed, *info) : info.status();
    };
    if (absl::Status before = check(); !before.ok()) return before;
    absl::StatusOr<Response> response = Call(method, request, session_id, retry, time_left());
    if (!response.ok()) return response;
    absl::Status after = check();
    if (after.ok()) return response;
    if (IsMissingFeature(after)) undo(*response, time_left()).IgnoreError();
    return after;
  }

 private:
  absl::Status Unreachable() {
    return absl::UnavailableError(
        absl::StrFormat("cannot reach a server at %s; %s", address_, Advice(LastError())));
  }

  // gRPC tells why it cannot connect only to a call that does not wait.
  std::string LastError() {
    if (channel_->GetState(false) != GRPC_CHANNEL_TRANSIENT_FAILURE) return "";
    grpc::ClientContext context;
    context.set_deadline(DeadlineIn(kRetryPause));
    v1::GetSessionResponse ignored;
    return stub_.GetSession(&context, {}, &ignored).error_message();
  }

  const char* Advice(const std::string& error) const {
    if (absl::StrContains(error, "is not in peer certificate")) {
      return "its certificate lacks that host; add it with `aspire credentials renew --host`";
    }
    if (has_token_ && absl::StrContains(absl::AsciiStrToLower(error), "handshake")) {
      return "TLS failed: check that the server has --credentials from the same set as this "
             "client's, and that this machine's clock is right";
    }
    if (!has_token_ && absl::StrContains(error, "Socket closed")) {
      return "it hung up, as a server with credentials does when the client has none";
    }
    if (!absl::StrContains(address_, ':')) return "the address needs a port, as in 127.0.0.1:50051";
    return "check the address, and that aspire-server is running";
  }

  std::string address_;
  bool has_token_;
  std::shared_ptr<grpc::Channel> channel_;
  Stub stub_;
};

Client::Client(std::string address, const Credentials& credentials)
    : connection_(std::make_unique<Connection>(std::move(address), credentials)) {}
Client::Client(Client&&) noexcept = default;
Client& Client::operator=(Client&&) noexcept = default;
Client::~Client() = default;

const std::string& Client::address() const { return connection_->address(); }

const std::shared_ptr<grpc::Channel>& Client::channel() const { return connection_->channel(); }

absl::Status Client::WaitUntilConnected(Seconds timeout) const {
  return connection_->WaitUntilConnected(timeout);
}

absl::StatusOr<v1::CreateSessionResponse> Client::CreateSession(
    const v1::CreateSessionRequest& request, Seconds timeout) const {
  const auto undo = [&](const v1::CreateSessionResponse& created, Seconds time_left) {
    v1::DeleteSessionRequest deletion;
    deletion.set_session_id(created.session_id());
    return DeleteSession(deletion, time_left);
  };
  return connection_->CallIfSupported(&Stub::CreateSession, request, Retry::kNever, timeout, undo);
}

absl::StatusOr<v1::GetSessionResponse> Client::GetSession(const v1::GetSessionRequest& request,
                                                          Seconds timeout) const {
  return connection_->Call(&Stub::GetSession, request, request.session_id(), Retry::kAlways,
                           timeout);
}

absl::StatusOr<v1::ListSessionsResponse> Client::ListSessions(
    const v1::ListSessionsRequest& request, Seconds timeout) const {
  return connection_->Call(&Stub::ListSessions, request, "", Retry::kAlways, timeout);
}

absl::Status Client::DeleteSession(const v1::DeleteSessionRequest& request, Seconds timeout) const {
  return connection_
      ->Call(&Stub::DeleteSession, request, request.session_id(), Retry::kUntilGone, timeout)
      .status();
}

absl::Status Client::AddRobot(const v1::AddRobotRequest& request, Seconds timeout) const {
  const Retry retry = request.rejoin() ? Retry::kAlways : Retry::kNever;
  const auto undo = [&](const v1::AddRobotResponse&, Seconds time_left) {
    v1::RemoveRobotRequest removal;
    removal.set_session_id(request.session_id());
    removal.set_robot_id(request.robot_id());
    return RemoveRobot(removal, time_left);
  };
  return connection_->CallIfSupported(&Stub::AddRobot, request, retry, timeout, undo).status();
}

absl::Status Client::RemoveRobot(const v1::RemoveRobotRequest& request, Seconds timeout) const {
  return connection_
      ->Call(&Stub::RemoveRobot, request, request.session_id(), Retry::kUntilGone, timeout)
      .status();
}

absl::StatusOr<v1::StepResponse> Client::Step(const v1::StepRequest& request,
                                              Seconds timeout) const {
  auto response =
      connection_->Call(&Stub::Step, request, request.session_id(), Retry::kAlways, timeout);
  if (!response.ok()) return response;
  if (absl::Status read = CheckStepRead(FeaturesNeeded(request), *response); !read.ok()) {
    return read;
  }
  return response;
}

std::unique_ptr<StepStream> Client::StreamSteps(const std::string& session_id) const {
  return OpenStepStream(connection_->stub(), session_id);
}

absl::Status Client::SetPaused(const v1::SetPausedRequest& request, Seconds timeout) const {
  return connection_->Call(&Stub::SetPaused, request, request.session_id(), Retry::kAlways, timeout)
      .status();
}

absl::StatusOr<v1::ResetBeliefResponse> Client::ResetBelief(const v1::ResetBeliefRequest& request,
                                                            Seconds timeout) const {
  return connection_->Call(&Stub::ResetBelief, request, request.session_id(), Retry::kNever,
                           timeout);
}

absl::StatusOr<v1::GiveHintResponse> Client::GiveHint(const v1::GiveHintRequest& request,
                                                      Seconds timeout) const {
  return connection_->Call(&Stub::GiveHint, request, request.session_id(), Retry::kNever, timeout);
}

absl::Status Client::SetFollowOptions(const v1::SetFollowOptionsRequest& request,
                                      Seconds timeout) const {
  const auto no_undo = [](const v1::SetFollowOptionsResponse&, Seconds) {
    return absl::OkStatus();
  };
  return NamingMissing(v1::FEATURE_FOLLOW_OPTIONS,
                       connection_->CallIfSupported(&Stub::SetFollowOptions, request,
                                                    Retry::kAlways, timeout, no_undo))
      .status();
}

absl::StatusOr<v1::UpdateMapResponse> Client::UpdateMap(const v1::UpdateMapRequest& request,
                                                        Seconds timeout) const {
  return NamingMissing(
      v1::FEATURE_LIVE_MAP,
      connection_->Call(&Stub::UpdateMap, request, request.session_id(), Retry::kAlways, timeout));
}

absl::StatusOr<v1::SelectTargetResponse> Client::SelectTarget(
    const v1::SelectTargetRequest& request, Seconds timeout) const {
  // A moment later, someone else may stand in front.
  const Retry retry = request.has_track_id() ? Retry::kAlways : Retry::kNever;
  return NamingMissing(
      v1::FEATURE_BYSTANDERS,
      connection_->Call(&Stub::SelectTarget, request, request.session_id(), retry, timeout));
}

absl::StatusOr<v1::GetServerInfoResponse> Client::GetServerInfo(Seconds timeout) const {
  return connection_->ServerInfo("", timeout);
}

}  // namespace aspire::client
