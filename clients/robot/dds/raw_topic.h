// Topics of Cyclone DDS whose samples stay bytes, so that no code is generated for their types.
// This is the only part that depends on the layout of Cyclone 0.10's own structures.
#pragma once

#include <dds/dds.h>

#include <functional>
#include <string>
#include <string_view>

namespace aspire::robot::dds {

// Both names are DDS's. Negative on failure. The topic has no key, as ROS 2's have none.
dds_entity_t CreateRawTopic(dds_entity_t participant, const std::string& name,
                            const std::string& type_name);

// Never blocks, if the writer's quality of service does not.
void WriteRaw(dds_entity_t writer, std::string bytes);

// Takes up to 256 of the samples that wait.
void TakeRaw(dds_entity_t reader, const std::function<void(std::string_view)>& on_sample);

}  // namespace aspire::robot::dds
