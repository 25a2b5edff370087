// ROS 2's serialisation: plain CDR (XCDR version 1), after a header of four bytes.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "clients/robot/ros/messages.h"

namespace aspire::robot::dds {

// Takes either byte order. Nothing if the type has no layout, if the bytes do not fit it, or if
// they hold over 200,000 values (an array of bytes is one) or a text of over 4,096 bytes.
std::optional<RosMessage> DecodeMessage(std::string topic, const std::string& type,
                                        std::string_view bytes);

// Fields that are left out are zero, but the message's own header gets `stamp_s`. The type must
// have a layout, and the fields must fit it.
std::string EncodeMessage(const std::string& type, const RosFields& fields, double stamp_s);

}  // namespace aspire::robot::dds
