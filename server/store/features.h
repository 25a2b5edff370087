// How a record says what it needs of a server, and how a server sees that it falls short.
#pragma once

#include <google/protobuf/message.h>

#include <optional>
#include <set>
#include <string>

#include "aspire/v1/planner.pb.h"

namespace aspire::v1 {
class JournalEntry;
}  // namespace aspire::v1

namespace aspire::stored {
class Snapshot;
}  // namespace aspire::stored

namespace aspire::server {

using Features = std::set<v1::Feature>;

Features FeaturesOf(const v1::CreateSessionRequest& setup);
Features FeaturesOf(const v1::JournalEntry& entry);
Features FeaturesOf(const stored::Snapshot& snapshot);

// The first field or enumerator, at any depth, that this release does not know, as "field 19 of
// aspire.v1.StepRequest".
std::optional<std::string> FindUnknown(const google::protobuf::Message& message);

}  // namespace aspire::server
