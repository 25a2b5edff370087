#include "tests/server/wire.h"

#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/grpcpp.h>
#include <openssl/ssl.h>

#include <chrono>
#include <csignal>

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

std::string Http(int loopback_port, const std::string& request_line, const HttpOptions& options) {
  std::signal(SIGPIPE, SIG_IGN);
  BIO* chain = BIO_new_connect(("127.0.0.1:" + std::to_string(loopback_port)).c_str());
  if (!options.authority_path.empty()) {
    const std::shared_ptr<SSL_CTX> tls(SSL_CTX_new(TLS_client_method()), SSL_CTX_free);
    SSL_CTX_load_verify_file(tls.get(), options.authority_path.c_str());
    SSL_CTX_set_verify(tls.get(), SSL_VERIFY_PEER, nullptr);
    X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(tls.get()), X509_V_FLAG_X509_STRICT);
    X509_VERIFY_PARAM_set1_ip_asc(SSL_CTX_get0_param(tls.get()), "127.0.0.1");
    chain = BIO_push(BIO_new_ssl(tls.get(), /*client=*/1), chain);
  }
  const std::shared_ptr<BIO> link(chain, BIO_free_all);
  const std::string length =
      options.body.empty() ? "" : "Content-Length: " + std::to_string(options.body.size()) + "\r\n";
  const std::string request = request_line + " HTTP/1.1\r\nHost: " + options.host +
                              "\r\nConnection: close\r\n" + options.headers + length + "\r\n" +
                              options.body;
  std::string response;
  if (BIO_write(link.get(), request.data(), static_cast<int>(request.size())) > 0) {
    char chunk[4096];
    for (int size = 0; (size = BIO_read(link.get(), chunk, sizeof chunk)) > 0;) {
      response.append(chunk, size);
    }
  }
  return response;
}

}  // namespace aspire::server
