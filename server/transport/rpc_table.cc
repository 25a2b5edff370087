#include "server/transport/rpc_table.h"

#include <stdexcept>

namespace aspire::server {

Rpc& RpcTable::Add(const std::string& name, const Rpc::Message& prototype, RpcRules rules) {
  const auto* method = google::protobuf::DescriptorPool::generated_pool()->FindMethodByName(name);
  if (method == nullptr || method->input_type() != prototype.GetDescriptor()) {
    throw std::logic_error("no method " + name + " takes a " + prototype.GetTypeName());
  }
  return rpcs_.emplace_back(Rpc{method, &prototype, rules});
}

}  // namespace aspire::server
