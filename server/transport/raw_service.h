#pragma once

#include <grpcpp/grpcpp.h>
#include <grpcpp/support/async_stream.h>

#include <memory>
#include <string>

namespace aspire::server {

// One of the API's services, whose methods gRPC takes for streams of raw bytes. That is the same on
// the wire, and lets a call be seen, and its token checked, before its request has been received.
class RawService {
 public:
  using Stream = grpc::ServerAsyncReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>;

  // Throws std::logic_error unless the API has a service of that full name.
  static std::unique_ptr<RawService> Named(const std::string& name);

  virtual ~RawService() = default;

  // `method` counts in the order of the .proto file. Those not offered answer UNIMPLEMENTED.
  virtual void Offer(int method) = 0;
  // After the offers.
  virtual void RegisterWith(grpc::ServerBuilder& builder) = 0;
  // Puts `tag` on the queue when the method is next called.
  virtual void AwaitCall(int method, grpc::ServerContext& context, Stream& stream,
                         grpc::ServerCompletionQueue& queue, void* tag) = 0;
};

}  // namespace aspire::server
