#include "clients/robot/dds/raw_topic.h"

#include <dds/ddsi/ddsi_serdata.h>
#include <dds/ddsi/ddsi_sertype.h>
#include <dds/ddsi/q_radmin.h>

#include <algorithm>
#include <array>
#include <cstring>

namespace aspire::robot::dds {
namespace {

// What Cyclone calls a sample is a std::string here, and its serialised form is this.
struct RawData : ddsi_serdata {
  std::string bytes;
};

const std::string& BytesOf(const ddsi_serdata* data) {
  return static_cast<const RawData*>(data)->bytes;
}

ddsi_serdata* NewData(const ddsi_sertype* type, ddsi_serdata_kind kind, std::string bytes = {}) {
  auto* data = new RawData{};
  ddsi_serdata_init(data, type, kind);
  data->hash = type->serdata_basehash;
  data->bytes = std::move(bytes);
  data->bytes.append(-data->bytes.size() % 4, 0);  // Cyclone sends whole words.
  return data;
}

// Fragments come in order, and may overlap.
ddsi_serdata* FromFragments(const ddsi_sertype* type, ddsi_serdata_kind kind,
                            const nn_rdata* fragment, size_t size) {
  std::string bytes;
  for (; fragment != nullptr; fragment = fragment->nextfrag) {
    const size_t end = std::min<size_t>(fragment->maxp1, size);
    if (fragment->min > bytes.size()) return nullptr;
    if (end <= bytes.size()) continue;
    const unsigned char* payload =
        NN_RMSG_PAYLOADOFF(fragment->rmsg, NN_RDATA_PAYLOAD_OFF(fragment));
    bytes.append(reinterpret_cast<const char*>(payload) + (bytes.size() - fragment->min),
                 end - bytes.size());
  }
  return NewData(type, kind, std::move(bytes));
}

ddsi_serdata* FromPieces(const ddsi_sertype* type, ddsi_serdata_kind kind, ddsrt_msg_iovlen_t count,
                         const ddsrt_iovec_t* pieces, size_t /*size*/) {
  std::string bytes;
  for (size_t i = 0; i < count; ++i) {
    bytes.append(static_cast<const char*>(pieces[i].iov_base), pieces[i].iov_len);
  }
  return NewData(type, kind, std::move(bytes));
}

ddsi_serdata_ops MakeDataOperations() {
  ddsi_serdata_ops ops{};
  ops.eqkey = [](const ddsi_serdata*, const ddsi_serdata*) { return true; };
  ops.get_size = [](const ddsi_serdata* data) {
    return static_cast<uint32_t>(BytesOf(data).size());
  };
  ops.from_ser = FromFragments;
  ops.from_ser_iov = FromPieces;
  ops.from_keyhash = [](const ddsi_sertype* type, const ddsi_keyhash*) {
    return NewData(type, SDK_KEY);
  };
  ops.from_sample = [](const ddsi_sertype* type, ddsi_serdata_kind kind, const void* sample) {
    return NewData(type, kind, kind == SDK_DATA ? *static_cast<const std::string*>(sample) : "");
  };
  ops.to_ser = [](const ddsi_serdata* data, size_t offset, size_t size, void* out) {
    BytesOf(data).copy(static_cast<char*>(out), size, offset);
  };
  ops.to_ser_ref = [](const ddsi_serdata* data, size_t offset, size_t size, ddsrt_iovec_t* piece) {
    piece->iov_base = const_cast<char*>(BytesOf(data).data()) + offset;
    piece->iov_len = size;
    return ddsi_serdata_ref(data);
  };
  ops.to_ser_unref = [](ddsi_serdata* data, const ddsrt_iovec_t*) { ddsi_serdata_unref(data); };
  ops.to_sample = [](const ddsi_serdata*, void*, void**, void*) { return false; };
  ops.to_untyped = [](const ddsi_serdata* data) {
    ddsi_serdata* key = NewData(data->type, SDK_KEY);
    key->type = nullptr;
    return key;
  };
  ops.untyped_to_sample = [](const ddsi_sertype*, const ddsi_serdata*, void*, void**, void*) {
    return true;
  };
  ops.free = [](ddsi_serdata* data) { delete static_cast<RawData*>(data); };
  ops.print = [](const ddsi_sertype*, const ddsi_serdata*, char* text, size_t size) {
    if (size > 0) text[0] = 0;
    return size_t{0};
  };
  ops.get_keyhash = [](const ddsi_serdata*, ddsi_keyhash* hash, bool) { *hash = {}; };
  return ops;
}

// Samples are only ever taken as bytes, so Cyclone never has to make one.
ddsi_sertype_ops MakeTypeOperations() {
  ddsi_sertype_ops ops{};
  ops.version = ddsi_sertype_v0;
  ops.free = [](ddsi_sertype* type) {
    ddsi_sertype_fini(type);
    delete type;
  };
  ops.zero_samples = [](const ddsi_sertype*, void*, size_t) {};
  ops.realloc_samples = [](void** samples, const ddsi_sertype*, void*, size_t, size_t count) {
    std::fill_n(samples, count, nullptr);
  };
  ops.free_samples = [](const ddsi_sertype*, void**, size_t, dds_free_op_t) {};
  ops.equal = [](const ddsi_sertype*, const ddsi_sertype*) { return true; };  // Beyond their names.
  ops.hash = [](const ddsi_sertype*) { return uint32_t{0}; };
  return ops;
}

}  // namespace

dds_entity_t CreateRawTopic(dds_entity_t participant, const std::string& name,
                            const std::string& type_name) {
  static const ddsi_sertype_ops type_operations = MakeTypeOperations();
  static const ddsi_serdata_ops data_operations = MakeDataOperations();
  auto* type = new ddsi_sertype{};
  ddsi_sertype_init_flags(type, type_name.c_str(), &type_operations, &data_operations,
                          DDSI_SERTYPE_FLAG_TOPICKIND_NO_KEY);
  type->allowed_data_representation = DDS_DATA_REPRESENTATION_FLAG_XCDR1;
  const dds_entity_t topic =
      dds_create_topic_sertype(participant, name.c_str(), &type, nullptr, nullptr, nullptr);
  if (topic < 0) type_operations.free(type);  // Otherwise Cyclone owns it.
  return topic;
}

void WriteRaw(dds_entity_t writer, std::string bytes) { dds_write(writer, &bytes); }

void TakeRaw(dds_entity_t reader, const std::function<void(std::string_view)>& on_sample) {
  constexpr size_t kMostSamples = 256;
  std::array<ddsi_serdata*, kMostSamples> samples{};
  std::array<dds_sample_info_t, kMostSamples> infos{};
  const int count = dds_takecdr(reader, samples.data(), kMostSamples, infos.data(), DDS_ANY_STATE);
  for (int i = 0; i < count; ++i) {
    if (infos[i].valid_data) on_sample(BytesOf(samples[i]));
    ddsi_serdata_unref(samples[i]);
  }
}

}  // namespace aspire::robot::dds
