#pragma once

#include <google/protobuf/descriptor.h>
#include <google/protobuf/message.h>

#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "server/api/server_limits.h"
#include "server/scheduling/caller.h"
#include "server/security/access.h"

namespace aspire::server {

// The server's end of a stream of responses. Thread-safe, and no method blocks. It may be kept
// after the call has ended, and after the server has.
class Outlet {
 public:
  virtual ~Outlet() = default;

  // False, with nothing sent, while the last message is still on its way, or once the call has
  // ended.
  virtual bool Write(const google::protobuf::Message& response) = 0;
  // Whether Write would succeed.
  virtual bool ready() const = 0;
  // The client left, its token was revoked, the server is stopping, or Finish was called.
  virtual bool ended() const = 0;
  // Ends the call, after the message that is on its way.
  virtual void Finish(const absl::Status& status) = 0;
};

struct RpcRules {
  Access access = Access::kOperator;
  int max_request_bytes = limits::kSmallRequestBytes;  // At most limits::kRequestBytes.
  Quota quota = Quota::kGeneral;
  // For a stream. May give a response to send in place of a handler's refusal, so that it goes on.
  std::unique_ptr<google::protobuf::Message> (*stand_in)(const google::protobuf::Message& request,
                                                         const absl::Status& refusal) = nullptr;
};

// One method, with its types erased. Exactly one of `answer` and `stream` is set.
struct Rpc {
  using Message = google::protobuf::Message;
  // The response is null unless the status is OK.
  using Respond = std::function<void(const absl::Status&, const Message* response)>;

  const google::protobuf::MethodDescriptor* method = nullptr;
  const Message* prototype = nullptr;  // Of the request.
  RpcRules rules;
  std::function<void(const Message&, const Caller&, Respond)> answer;
  std::function<void(const Message&, std::shared_ptr<Outlet>)> stream;
};

// The methods that a server offers. `name` is a full one, as "aspire.v1.PlannerService.Step".
//
// A handler runs on a network thread, once the caller has passed the rules. It must not block.
class RpcTable {
 public:
  // handler(const Request&, const Caller&, const Reply<Response>&). A method that streams both
  // ways gets one response a request, in order, and a refusal with no stand-in ends the stream.
  template <typename Request, typename Response, typename Handler>
  void Answer(const std::string& name, RpcRules rules, Handler handler) {
    Add(name, Request::default_instance(), rules).answer =
        [handler](const Rpc::Message& request, const Caller& caller, Rpc::Respond respond) {
          const Reply<Response> reply = [respond = std::move(respond)](const auto& answer) {
            respond(answer.status(), answer.ok() ? &*answer : nullptr);
          };
          handler(static_cast<const Request&>(request), caller, reply);
        };
  }

  // handler(const Request&, std::shared_ptr<Outlet>). The request is valid until it returns. The
  // call stays open until the outlet has ended.
  template <typename Request, typename Handler>
  void Stream(const std::string& name, RpcRules rules, Handler handler) {
    Add(name, Request::default_instance(), rules).stream =
        [handler](const Rpc::Message& request, std::shared_ptr<Outlet> outlet) {
          handler(static_cast<const Request&>(request), std::move(outlet));
        };
  }

  const std::vector<Rpc>& rpcs() const { return rpcs_; }

 private:
  // Throws std::logic_error unless there is such a method, and it takes such a request.
  Rpc& Add(const std::string& name, const Rpc::Message& prototype, RpcRules rules);

  std::vector<Rpc> rpcs_;
};

}  // namespace aspire::server
