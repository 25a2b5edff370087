#include "tests/system/fast_dds_node.h"

#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>
#include <net/if.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include <cstring>
#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>
#include <map>
#include <mutex>

#include "clients/robot/common/descriptor.h"

namespace aspire::robot {
namespace {

namespace fast = eprosima::fastdds::dds;
namespace rtps = eprosima::fastrtps::rtps;

class BytesType : public fast::TopicDataType {
 public:
  explicit BytesType(const std::string& name) {
    setName(name.c_str());
    m_typeSize = 64;
    m_isGetKeyDefined = false;
    auto_fill_type_object(false);
    auto_fill_type_information(false);
  }

  bool serialize(void* data, rtps::SerializedPayload_t* payload) override {
    const std::string& bytes = *static_cast<std::string*>(data);
    payload->length = bytes.copy(reinterpret_cast<char*>(payload->data), payload->max_size);
    payload->encapsulation = CDR_LE;
    return true;
  }
  bool deserialize(rtps::SerializedPayload_t* payload, void* data) override {
    static_cast<std::string*>(data)->assign(reinterpret_cast<char*>(payload->data),
                                            payload->length);
    return true;
  }
  std::function<uint32_t()> getSerializedSizeProvider(void* data) override {
    return [data] { return static_cast<uint32_t>(static_cast<std::string*>(data)->size()); };
  }
  void* createData() override { return new std::string; }
  void deleteData(void* data) override { delete static_cast<std::string*>(data); }
  bool getKey(void* /*data*/, rtps::InstanceHandle_t* /*handle*/, bool /*md5*/) override {
    return false;
  }
};

template <typename Qos>
Qos QosOf(FastDdsNode::Quality quality) {
  using Quality = FastDdsNode::Quality;
  Qos qos;
  qos.reliability().kind = quality == Quality::kBestEffort ? fast::BEST_EFFORT_RELIABILITY_QOS
                                                           : fast::RELIABLE_RELIABILITY_QOS;
  qos.durability().kind = quality == Quality::kLatched ? fast::TRANSIENT_LOCAL_DURABILITY_QOS
                                                       : fast::VOLATILE_DURABILITY_QOS;
  qos.endpoint().history_memory_policy = rtps::PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
  qos.data_sharing().off();
  return qos;
}

}  // namespace

bool EnterPrivateNetwork() {
  if (unshare(CLONE_NEWNET) != 0 && unshare(CLONE_NEWUSER | CLONE_NEWNET) != 0) return false;
  const Descriptor control(socket(AF_INET, SOCK_DGRAM, 0));
  ifreq loopback{};
  std::strcpy(loopback.ifr_name, "lo");
  loopback.ifr_flags = IFF_UP | IFF_LOOPBACK | IFF_MULTICAST;
  return ioctl(control.get(), SIOCSIFFLAGS, &loopback) == 0;
}

struct FastDdsNode::State {
  fast::Topic* TopicOf(const std::string& topic, std::string type) {
    if (topics.contains(topic)) return topics[topic];
    type.replace(type.find('/'), 1, "::msg::dds_::").push_back('_');
    if (participant->find_type(type).empty()) {
      participant->register_type(fast::TypeSupport(new BytesType(type)));
    }
    return topics[topic] = participant->create_topic("rt" + topic, type, fast::TOPIC_QOS_DEFAULT);
  }

  std::mutex mutex;
  fast::DomainParticipant* participant = nullptr;
  fast::Publisher* publisher = nullptr;
  fast::Subscriber* subscriber = nullptr;
  std::map<std::string, fast::Topic*> topics;
  std::map<std::string, fast::DataWriter*> writers;
  std::map<std::string, std::pair<fast::DataReader*, std::string>> readers;
};

FastDdsNode::FastDdsNode(int domain) : state_(std::make_unique<State>()) {
  // Shared memory would reach beyond the private network.
  fast::DomainParticipantQos qos;
  qos.transport().use_builtin_transports = false;
  qos.transport().user_transports = {
      std::make_shared<eprosima::fastdds::rtps::UDPv4TransportDescriptor>()};
  state_->participant =
      fast::DomainParticipantFactory::get_instance()->create_participant(domain, qos);
  if (state_->participant == nullptr) throw std::runtime_error("Fast DDS cannot start");
  state_->publisher = state_->participant->create_publisher(fast::PUBLISHER_QOS_DEFAULT);
  state_->subscriber = state_->participant->create_subscriber(fast::SUBSCRIBER_QOS_DEFAULT);
}

FastDdsNode::~FastDdsNode() {
  state_->participant->delete_contained_entities();
  fast::DomainParticipantFactory::get_instance()->delete_participant(state_->participant);
}

void FastDdsNode::Publish(const std::string& topic, const std::string& type, std::string bytes,
                          Quality quality) {
  const std::lock_guard lock(state_->mutex);
  fast::DataWriter*& writer = state_->writers[topic];
  if (writer == nullptr) {
    writer = state_->publisher->create_datawriter(state_->TopicOf(topic, type),
                                                  QosOf<fast::DataWriterQos>(quality));
  }
  writer->write(&bytes);
}

std::string FastDdsNode::Newest(const std::string& topic, const std::string& type) {
  const std::lock_guard lock(state_->mutex);
  auto& [reader, newest] = state_->readers[topic];
  if (reader == nullptr) {
    reader = state_->subscriber->create_datareader(state_->TopicOf(topic, type),
                                                   QosOf<fast::DataReaderQos>(Quality::kReliable));
  }
  fast::SampleInfo info;
  for (std::string bytes; reader->take_next_sample(&bytes, &info) == ReturnCode_t::RETCODE_OK;) {
    if (info.valid_data) newest = bytes;
  }
  return newest;
}

}  // namespace aspire::robot
