#include "server/sessions/journal_subscriber.h"

#include <new>
#include <stdexcept>
#include <utility>

#include "aspire/v1/archive.pb.h"
#include "server/sessions/session_clock.h"

namespace aspire::server {
namespace {

using google::protobuf::Message;

// A session may be imported under another id. What the server ignored must stay ignored when a
// later release reads the entry.
void CopyToStore(const Message& request, Message& stored) {
  stored.CopyFrom(request);
  stored.GetReflection()->ClearField(&stored,
                                     stored.GetDescriptor()->FindFieldByName("session_id"));
  stored.DiscardUnknownFields();
}

Message& FieldOfType(const google::protobuf::Descriptor* type, v1::JournalEntry& entry) {
  for (int i = 0; i < v1::JournalEntry::descriptor()->field_count(); ++i) {
    const auto* field = v1::JournalEntry::descriptor()->field(i);
    if (field->message_type() == type) {
      return *v1::JournalEntry::GetReflection()->MutableMessage(&entry, field);
    }
  }
  throw std::logic_error("JournalEntry has no field for a " + type->name());
}

}  // namespace

void JournalSubscriber::Notify(const SessionEvent& event) {
  std::visit([this](const auto& kind) { this->On(kind); }, event);
}

void JournalSubscriber::On(const event::MapChanged& changed) {
  v1::JournalEntry entry;
  *entry.mutable_map_change() = changed.change;
  journal_.NoteSlowEntry(changed.duration_s.value_or(0));
  // A flush would hold up every session's steps. A map that is lost with the power is sent again,
  // but what an operator has closed off must stay so.
  const v1::UpdateMapRequest& update = changed.change.packed_update();
  const bool is_setting = update.has_keep_out() || update.has_low_obstacles();
  AppendChange(std::move(entry), is_setting ? Durability::kSetting : Durability::kFrame);
}

void JournalSubscriber::On(const event::StepFused& step) {
  v1::JournalEntry entry;
  v1::JournalStep& stored = *entry.mutable_step();
  CopyToStore(step.request, *stored.mutable_request());
  stored.set_time_s(step.report.time_s);
  step.clock.Save(Clock::now(), UnixTimeS(), *stored.mutable_clock());
  AppendChange(std::move(entry), Durability::kFrame);
  journal_.StartWriting();
}

// No snapshot follows an answer, since its caller would have to wait for it.
void JournalSubscriber::On(const event::StepAnswered& step) {
  v1::JournalEntry entry;
  v1::JournalAnswer& answer = *entry.mutable_answer();
  answer.set_robot_id(step.request.robot_id());
  *answer.mutable_response() = step.response;
  answer.set_reserves(step.reserves);
  journal_.Append(std::move(entry), summary_, Durability::kAnswer);
}

void JournalSubscriber::AppendSetting(const Message& request) {
  v1::JournalEntry entry;
  CopyToStore(request, FieldOfType(request.GetDescriptor(), entry));
  AppendChange(std::move(entry), Durability::kSetting);
}

void JournalSubscriber::AppendChange(v1::JournalEntry entry, Durability durability) {
  entry.set_unix_time_s(UnixTimeS());
  journal_.Append(std::move(entry), summary_, durability);
  if (!journal_.wants_snapshot()) return;
  try {
    add_snapshot_();
  } catch (const std::bad_alloc&) {
    // The entries are enough, and the next one tries again.
  }
}

}  // namespace aspire::server
