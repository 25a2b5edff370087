#include "clients/robot/dds/participant.h"

#include <array>
#include <cstdlib>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "clients/robot/common/clock.h"
#include "clients/robot/common/log.h"
#include "clients/robot/dds/raw_topic.h"

namespace aspire::robot::dds {
namespace {

// How ROS 2 names its topics and types in DDS.
constexpr char kTopicPrefix[] = "rt";
constexpr char kTypeInfix[] = "::msg::dds_::";

std::string EnvironmentValue(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

// Later parts override earlier ones, so the user's own comes last.
std::string DomainConfiguration() {
  const std::string range = EnvironmentValue("ROS_AUTOMATIC_DISCOVERY_RANGE");
  const bool stays_home = range == "LOCALHOST" || range == "OFF";
  const bool is_loopback = EnvironmentValue("ROS_LOCALHOST_ONLY") == "1";
  std::vector<std::string> peers =
      absl::StrSplit(EnvironmentValue("ROS_STATIC_PEERS"), ';', absl::SkipWhitespace());
  // Without a limit, a peer could make us gather a message of 2 GB.
  std::string text = "<Internal><MaxSampleSize>68 MiB</MaxSampleSize></Internal>";
  if (is_loopback || (stays_home && peers.empty())) {
    text += R"(<General><Interfaces><NetworkInterface address="127.0.0.1" multicast="true"/>)"
            "</Interfaces></General>";
  } else if (stays_home) {
    text += "<General><AllowMulticast>false</AllowMulticast></General>";
  }
  if (is_loopback || stays_home) peers.emplace_back("127.0.0.1");
  if (!peers.empty()) {
    text +=
        "<Discovery><ParticipantIndex>auto</ParticipantIndex>"
        "<MaxAutoParticipantIndex>100</MaxAutoParticipantIndex><Peers>";
    for (const std::string& peer : peers) absl::StrAppend(&text, "<Peer address=\"", peer, "\"/>");
    text += "</Peers></Discovery>";
  }
  return absl::StrCat("<CycloneDDS><Domain>", text, "</Domain></CycloneDDS>,",
                      EnvironmentValue("CYCLONEDDS_URI"));
}

// Cyclone would write to standard error itself, which can block.
void LogForCyclone(void* /*context*/, const dds_log_data_t* data) {
  const std::string line(data->message, data->size);
  Log(absl::StrCat("DDS: ", absl::StripAsciiWhitespace(line)));
}

// A domain is configured once, and serves every participant of this process until that ends.
dds_return_t OpenDomain(int domain) {
  static std::mutex mutex;
  static auto& opened = *new std::set<int>;
  const std::lock_guard lock(mutex);
  if (opened.contains(domain)) return DDS_RETCODE_OK;
  dds_set_log_sink(LogForCyclone, nullptr);
  const dds_entity_t result = dds_create_domain(domain, DomainConfiguration().c_str());
  if (result > 0) opened.insert(domain);
  return result;
}

using Qos = std::unique_ptr<dds_qos_t, void (*)(dds_qos_t*)>;

Qos MakeQos(Quality quality, int depth) {
  Qos qos(dds_create_qos(), dds_delete_qos);
  dds_qset_reliability(qos.get(),
                       quality.is_reliable ? DDS_RELIABILITY_RELIABLE : DDS_RELIABILITY_BEST_EFFORT,
                       /*max_blocking_time=*/0);
  dds_qset_durability(
      qos.get(), quality.is_latched ? DDS_DURABILITY_TRANSIENT_LOCAL : DDS_DURABILITY_VOLATILE);
  dds_qset_history(qos.get(), DDS_HISTORY_KEEP_LAST, depth);
  dds_qset_writer_data_lifecycle(qos.get(), /*autodispose=*/false);
  return qos;
}

// Nothing for what is no ROS topic, such as a service.
std::optional<Endpoint> ToEndpoint(const dds_builtintopic_endpoint_t& found, bool publishes) {
  constexpr size_t kLongestName = 512;
  const std::string topic = found.topic_name;
  std::string type = absl::StrReplaceAll(found.type_name, {{kTypeInfix, "/"}});
  if (!topic.starts_with(kTopicPrefix + std::string("/")) ||
      topic.size() + type.size() > kLongestName) {
    return std::nullopt;
  }
  if (type.ends_with('_')) type.pop_back();
  dds_reliability_kind_t reliability = DDS_RELIABILITY_BEST_EFFORT;
  dds_durability_kind_t durability = DDS_DURABILITY_VOLATILE;
  dds_qget_reliability(found.qos, &reliability, nullptr);
  dds_qget_durability(found.qos, &durability);
  const bool is_reliable = reliability == DDS_RELIABILITY_RELIABLE;
  return Endpoint{topic.substr(topic.find('/')),
                  type,
                  publishes,
                  {is_reliable, is_reliable && durability != DDS_DURABILITY_VOLATILE}};
}

}  // namespace

Participant::Participant(int domain) {
  const dds_return_t opened = OpenDomain(domain);
  participant_ = opened < 0 ? opened : dds_create_participant(domain, nullptr, nullptr);
  if (participant_ < 0) {
    status_ = absl::UnavailableError(
        absl::StrCat("DDS cannot start in the domain ", domain, " (", dds_strretcode(participant_),
                     "). Check the network, and CYCLONEDDS_URI if it is set"));
    return;
  }
  waitset_ = dds_create_waitset(participant_);
  publications_ =
      Watched(dds_create_reader(participant_, DDS_BUILTIN_TOPIC_DCPSPUBLICATION, nullptr, nullptr));
  subscriptions_ = Watched(
      dds_create_reader(participant_, DDS_BUILTIN_TOPIC_DCPSSUBSCRIPTION, nullptr, nullptr));
}

Participant::~Participant() {
  if (status_.ok()) dds_delete(participant_);
}

dds_entity_t Participant::Watched(dds_entity_t reader) const {
  if (reader > 0) dds_waitset_attach(waitset_, dds_create_readcondition(reader, DDS_ANY_STATE), 0);
  return reader;
}

bool Participant::Wait(double wait_s) {
  if (!status_.ok()) {
    SleepFor(wait_s);
    return false;
  }
  if (wait_s > 0) dds_waitset_wait(waitset_, nullptr, 0, static_cast<dds_duration_t>(wait_s * 1e9));
  const bool has_news = Discover(publications_, /*publishes=*/true);
  return Discover(subscriptions_, /*publishes=*/false) || has_news;
}

bool Participant::Discover(dds_entity_t reader, bool publishes) {
  constexpr size_t kBatch = 256;
  constexpr size_t kMostEndpoints = 20'000;
  std::array<void*, kBatch> samples{};
  std::array<dds_sample_info_t, kBatch> infos{};
  const int count = dds_take(reader, samples.data(), infos.data(), kBatch, kBatch);
  for (int i = 0; i < count; ++i) {
    const dds_sample_info_t& info = infos[i];
    if (info.instance_state != DDS_IST_ALIVE) {
      endpoints_.erase(info.instance_handle);
    } else if (info.valid_data && endpoints_.size() < kMostEndpoints) {
      auto endpoint = ToEndpoint(*static_cast<dds_builtintopic_endpoint_t*>(samples[i]), publishes);
      if (endpoint) endpoints_[info.instance_handle] = *std::move(endpoint);
    }
  }
  if (count > 0) dds_return_loan(reader, samples.data(), count);
  return count > 0;
}

dds_entity_t Participant::CreateTopic(const std::string& topic, const std::string& type) const {
  return CreateRawTopic(participant_, kTopicPrefix + topic,
                        absl::StrReplaceAll(type, {{"/", kTypeInfix}}) + "_");
}

dds_entity_t Participant::CreateReader(dds_entity_t topic, Quality quality, int depth) const {
  return Watched(dds_create_reader(participant_, topic, MakeQos(quality, depth).get(), nullptr));
}

dds_entity_t Participant::CreateWriter(dds_entity_t topic, Quality quality) const {
  return dds_create_writer(participant_, topic, MakeQos(quality, 1).get(), nullptr);
}

}  // namespace aspire::robot::dds
