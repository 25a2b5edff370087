// What the tests and the fuzzer of the stored formats share.
#pragma once

#include <memory>
#include <string>

#include "aspire/stored/records.pb.h"
#include "server/sessions/session_builder.h"

namespace aspire::server {

// A session that uses every feature, after a few steps and with few particles: its setup and a
// snapshot.
History SampleHistory(SessionBuilder& builder);

// One of the archives that release 0.1.0 wrote.
History ReleasedHistory(const std::string& session_id);

// Seals any bytes, as a release with that format would. `preamble` is for format 2 and later.
Record SealBytes(const Record& like, int format, const std::string& message,
                 const stored::Preamble& preamble = {});
// What follows the header and the preamble of a record that is not deflated.
std::string MessageBytes(const Record& record);

// Opens the history from its newest snapshot. If it is accepted, whether the session then steps,
// gives finite answers, and opens again from a snapshot of its own.
bool RefusesOrSurvives(SessionBuilder& builder, const History& history);

}  // namespace aspire::server
