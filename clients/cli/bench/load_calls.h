#pragma once

#include <functional>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "aspire/v1/planner.pb.h"
#include "clients/cpp/connection/credentials.h"

namespace aspire::cli {

// Any number of calls at once, on the one thread that calls Wait. Nothing is retried.
class LoadCalls {
 public:
  // Called once for each step, from Wait. The response is null unless the status is OK.
  using Answer = std::function<void(const absl::Status&, const v1::StepResponse*)>;

  // One robot's way to the server. A step goes out whether or not the last has been answered.
  // Steps that were sent are still answered once it is dropped.
  class Link {
   public:
    virtual ~Link() = default;
    virtual void Send(const v1::StepRequest& request, Answer answer) = 0;
  };

  struct Options {
    std::string address;
    client::Credentials credentials;
    int connections = 1;
    bool unary = false;
    double timeout_s = 1;  // A step with no answer by then is DeadlineExceeded.
  };

  explicit LoadCalls(const Options& options);
  ~LoadCalls();  // Every Link must have been dropped. Waits for the answers that are owed.

  absl::Status WaitUntilConnected(double timeout_s);

  // Links take the connections in turn.
  std::unique_ptr<Link> Open();

  // Over a connection of its own, as a load balancer's would be.
  void CheckHealth(std::function<void(bool serving)> answer);

  // Handles the next event, waiting up to `most_s` for one. False if there was none.
  bool Wait(double most_s);

 private:
  struct Hub;
  class UnaryLink;
  class Stream;
  class StreamLink;

  const std::unique_ptr<Hub> hub_;
};

}  // namespace aspire::cli
