#include "tests/server/wire.h"

#include <arpa/inet.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/grpcpp.h>
#include <sys/socket.h>
#include <unistd.h>

#include <chrono>

namespace aspire::server {

std::shared_ptr<grpc::Channel> Connect(const std::string& address) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
}

struct RawCall::State {
  bool Await() {
    void* tag = nullptr;
    bool ok = false;
    return queue.Next(&tag, &ok) && ok;
  }

  grpc::CompletionQueue queue;
  grpc::ClientContext context;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream;
};

RawCall::RawCall(const std::shared_ptr<grpc::Channel>& channel, const std::string& path,
                 double timeout_s)
    : state_(std::make_unique<State>()) {
  state_->context.set_deadline(std::chrono::system_clock::now() +
                               std::chrono::milliseconds(static_cast<int>(1000 * timeout_s)));
  state_->stream = grpc::GenericStub(channel).PrepareCall(&state_->context, path, &state_->queue);
  state_->stream->StartCall(this);
  state_->Await();
}

RawCall::~RawCall() {
  state_->context.TryCancel();
  state_->queue.Shutdown();
  state_->Await();
}

void RawCall::Write(const std::string& message) {
  const grpc::Slice slice(message);
  state_->stream->Write(grpc::ByteBuffer(&slice, 1), this);
  state_->Await();
}

void RawCall::EndWrites() {
  state_->stream->WritesDone(this);
  state_->Await();
}

std::optional<std::string> RawCall::Read() {
  grpc::ByteBuffer buffer;
  grpc::Slice slice;
  state_->stream->Read(&buffer, this);
  if (!state_->Await() || !buffer.DumpToSingleSlice(&slice).ok()) return std::nullopt;
  return std::string(slice.begin(), slice.end());
}

absl::Status RawCall::Finish() {
  grpc::Status status;
  state_->stream->Finish(&status, this);
  state_->Await();
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

std::string Http(int loopback_port, const std::string& request_line) {
  const sockaddr_in address{.sin_family = AF_INET,
                            .sin_port = htons(loopback_port),
                            .sin_addr = {htonl(INADDR_LOOPBACK)}};
  const std::string request =
      request_line + " HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n";
  const int link = socket(AF_INET, SOCK_STREAM, 0);
  std::string response;
  if (connect(link, reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0 &&
      send(link, request.data(), request.size(), MSG_NOSIGNAL) > 0) {
    char chunk[4096];
    for (ssize_t size = 0; (size = read(link, chunk, sizeof chunk)) > 0;) {
      response.append(chunk, size);
    }
  }
  close(link);
  return response;
}

}  // namespace aspire::server
