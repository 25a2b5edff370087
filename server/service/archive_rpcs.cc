// What each call in archive.proto does.
#include "aspire/v1/archive.pb.h"
#include "server/monitoring/log.h"
#include "server/scheduling/answering.h"
#include "server/service/service.h"
#include "server/sessions/archive.h"
#include "server/transport/rpc_table.h"

namespace aspire::server {
namespace {

absl::StatusOr<v1::ExportSessionResponse> ExportSession(SessionKeeper& sessions,
                                                        const v1::ExportSessionRequest& request,
                                                        const Caller&) {
  absl::StatusOr<std::string> archive = sessions.Export(request.session_id());
  if (!archive.ok()) return archive.status();
  v1::ExportSessionResponse response;
  response.set_archive(*std::move(archive));
  return response;
}

absl::StatusOr<v1::ImportSessionResponse> ImportSession(SessionKeeper& sessions,
                                                        const v1::ImportSessionRequest& request,
                                                        const Caller& caller) {
  const auto id = sessions.Import(request.session_id(), request.archive(), caller);
  if (!id.ok()) return id.status();
  Log(LogLevel::kInfo, "session imported", {{"session", *id}, {"identity", caller.identity}});
  v1::ImportSessionResponse response;
  response.set_session_id(*id);
  return response;
}

absl::StatusOr<v1::ReplaySessionResponse> ReplaySession(SessionKeeper& sessions,
                                                        const v1::ReplaySessionRequest& request,
                                                        const Caller& caller) {
  return ReplayArchive(request.archive(), sessions.builder(), caller);
}

}  // namespace

void Service::AddArchiveRpcs(RpcTable& table) {
  const auto add = [&]<typename Request, typename Response>(
                       const std::string& method, int max_request_bytes,
                       absl::StatusOr<Response> (*work)(SessionKeeper&, const Request&,
                                                        const Caller&)) {
    table.Answer<Request, Response>(
        "aspire.v1.ArchiveService." + method, {Access::kOperator, max_request_bytes},
        [this, work](const Request& request, const Caller& caller, const Reply<Response>& reply) {
          scheduler_.Run(Answering(
              Pool::kBuilds, caller, reply,
              [this, work, &request, &caller](int) { return work(sessions_, request, caller); }));
        });
  };
  add("ExportSession", limits::kSmallRequestBytes, ExportSession);
  add("ImportSession", limits::kRequestBytes, ImportSession);
  add("ReplaySession", limits::kRequestBytes, ReplaySession);
}

}  // namespace aspire::server
