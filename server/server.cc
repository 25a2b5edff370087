#include "server/server.h"

#include <atomic>
#include <ctime>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/monitoring/log.h"
#include "server/monitoring/metrics.h"
#include "server/recording/recorder.h"
#include "server/replay/recording.h"
#include "server/replay/replay_service.h"
#include "server/scheduling/heap_trimmer.h"
#include "server/scheduling/machine.h"
#include "server/scheduling/ticker.h"
#include "server/security/certificate.h"
#include "server/service/planner_rpcs.h"
#include "server/service/service.h"
#include "server/transport/grpc_server.h"
#include "server/transport/http_server.h"
#include "server/watch/watch_service.h"
#include "server/web/live_view.h"
#include "server/web/replay_view.h"

namespace aspire::server {
namespace {

// The rest is for steps, connections, and estimates that fall short.
constexpr double kDefaultMemoryShare = 0.7;
constexpr std::chrono::seconds kTrimPeriod{20};
constexpr double kExpiryWarningS = 30 * 86'400;

// Both are empty on a server without credentials.
struct Secrets {
  Certificate certificate;
  std::unique_ptr<Roster> roster;
};

absl::StatusOr<Secrets> LoadSecrets(const std::filesystem::path& folder) {
  if (folder.empty()) return Secrets();
  if (std::error_code error; !exists(folder / "server.pem", error) && !error) {
    return absl::InvalidArgumentError(
        "--credentials: " + folder.string() +
        " has no server.pem; name the folder `server` that `aspire credentials init` made");
  }
  absl::StatusOr<Certificate> certificate = Certificate::Load(folder / "server.pem");
  if (!certificate.ok()) return certificate.status();
  auto roster = Roster::Load(folder / "access.json");
  if (!roster.ok()) return roster.status();
  if (certificate->expiry_unix_s - std::time(nullptr) < kExpiryWarningS) {
    Log(LogLevel::kWarning, "the certificate expires soon; run `aspire credentials renew`");
  }
  return Secrets{*std::move(certificate), *std::move(roster)};
}

}  // namespace

// Each part uses only those above it.
struct Server::Parts {
  Parts(const ServerOptions& options, std::unique_ptr<Roster> roster)
      : gate(std::move(roster), options.rate_limit, metrics),
        memory(options.memory_limit_bytes.value_or(kDefaultMemoryShare * UsableMemoryBytes()),
               metrics),
        service(options.workers, options.queue_limit, metrics) {}

  ~Parts() {
    stopping = true;
    if (grpc) grpc->ReportStopping();
    service.Close(ShuttingDown());
  }

  absl::Status StartRecording(const RecordingOptions& options) {
    absl::StatusOr<std::unique_ptr<Recorder>> opened = Recorder::Open(options, metrics);
    if (!opened.ok()) return opened.status();
    recorder = *std::move(opened);
    service.SubscribeToSessions(recorder->Subscribers());
    recording =
        StartTicker("aspire-record", Recorder::kWritePeriod,
                    [this](const std::stop_token&) { recorder->WriteQueued(Clock::now()); });
    return absl::OkStatus();
  }

  absl::Status OpenReplay(const std::string& path) {
    absl::StatusOr<std::unique_ptr<Recording>> file = Recording::Read(path);
    auto opened = file.ok() ? ReplayService::Open(*std::move(file), &memory)
                            : absl::StatusOr<std::unique_ptr<ReplayService>>(file.status());
    if (!opened.ok()) {
      return absl::InvalidArgumentError(
          absl::StrCat("--replay: ", path, ": ", opened.status().message()));
    }
    replay = *std::move(opened);
    return absl::OkStatus();
  }

  RpcTable Rpcs() {
    RpcTable table;
    if (replay) {
      replay->AddRpcs(table);
      return table;
    }
    AddPlannerRpcs(service, memory, table);
    service.AddArchiveRpcs(table);
    watch.AddRpcs(table);
    return table;
  }

  HttpRoutes Routes() {
    const auto alive = [](const HttpRequest&) { return HttpResponse{.body = "ok\n"}; };
    const auto ready = [this, alive](const HttpRequest& request) {
      const absl::Status status = stopping ? ShuttingDown() : service.Ready();
      return status.ok() ? alive(request) : HttpError(status);
    };
    const auto scrape = [this](const HttpRequest&) {
      Census census = service.TakeCensus();
      census.streams = grpc->open_streams();
      return HttpResponse{.content_type = "text/plain; version=0.0.4; charset=utf-8",
                          .body = metrics.Render(census)};
    };
    HttpRoutes routes = {{"GET", "/healthz", Access::kAnyone, alive},
                         {"GET", "/readyz", Access::kAnyone, ready},
                         {"GET", "/metrics", Access::kViewer, scrape}};
    replay ? AddReplayViewRoutes(*replay, routes) : AddLiveViewRoutes(service, watch, routes);
    return routes;
  }

  std::atomic<bool> stopping = false;
  Metrics metrics;
  Gate gate;
  MemoryBudget memory;
  Service service;
  WatchService watch{service};
  std::unique_ptr<Recorder> recorder;
  std::jthread recording;
  std::unique_ptr<ReplayService> replay;
  std::unique_ptr<GrpcServer> grpc;
  std::unique_ptr<HttpServer> http;
  std::jthread trimming = StartTicker(
      "aspire-trim", kTrimPeriod,
      [trimmer = HeapTrimmer()](const std::stop_token&) mutable { trimmer.TrimIfGrown(); });
};

absl::StatusOr<std::unique_ptr<Server>> Server::Start(const ServerOptions& options) {
  absl::StatusOr<Secrets> secrets = LoadSecrets(options.credentials);
  if (!secrets.ok()) return secrets.status();
  const std::string& pem = secrets->certificate.pem;
  auto parts = std::make_unique<Parts>(options, std::move(secrets->roster));
  absl::Status open;
  if (!options.replay.empty()) open = parts->OpenReplay(options.replay);
  if (open.ok() && !options.recording.folder.empty())
    open = parts->StartRecording(options.recording);
  if (open.ok()) open = parts->service.Open(options.keeping, parts->memory);
  if (!open.ok()) return open;
  if (!pem.empty()) {
    parts->metrics
        .DeclareGauge("aspire_certificate_expiry_timestamp_seconds",
                      "When the server's certificate expires, in Unix time.")
        .Set(secrets->certificate.expiry_unix_s);
  }
  auto grpc = GrpcServer::Start(options.grpc, pem, parts->Rpcs(),
                                {parts->gate, parts->memory, parts->metrics});
  if (!grpc.ok()) return grpc.status();
  parts->grpc = *std::move(grpc);
  auto http = HttpServer::Start(options.http, pem, parts->Routes(), parts->gate);
  if (!http.ok()) return http.status();
  parts->http = *std::move(http);
  return std::unique_ptr<Server>(new Server(std::move(parts)));
}

Server::Server(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

Server::~Server() = default;

const Address& Server::grpc_address() const { return parts_->grpc->address(); }

const Address& Server::http_address() const { return parts_->http->address(); }

}  // namespace aspire::server
