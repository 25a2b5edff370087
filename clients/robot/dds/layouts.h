// The fields of the ROS 2 messages that this program reads and writes, in their order on the wire.
#pragma once

#include <span>
#include <string>
#include <vector>

namespace aspire::robot::dds {

enum class FieldKind { kBool, kByte, kInt32, kUint32, kFloat32, kFloat64, kString, kMessage };

struct Field;
using Layout = std::vector<Field>;

struct Field {
  static constexpr int kSingle = 0;
  static constexpr int kSequence = -1;

  std::string name;
  FieldKind kind = FieldKind::kMessage;
  int count = kSingle;  // Or the length of a fixed array.
  Layout members;       // Of a kMessage.
};

// For a type written package/Name. There are several, newest first, where releases of ROS 2 differ,
// and none for a type that is not known here.
std::span<const Layout> LayoutsOf(const std::string& type);

}  // namespace aspire::robot::dds
