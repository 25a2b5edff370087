#include "server/watch/view_cache.h"

#include <functional>
#include <memory>
#include <string>

#include "core/map/map_layers.h"
#include "server/sessions/session.h"
#include "server/watch/scene.h"
#include "server/watch/snapshot.h"

namespace aspire::server {
namespace {

uint64_t DigestOfView(const google::protobuf::Message& message) {
  return std::hash<std::string>()(message.SerializeAsString());
}

}  // namespace

void ViewCache::Refresh(Session& session, bool with_findings) {
  const uint64_t map_revision = session.map_revision();
  const std::shared_ptr<const MapLayers> map = session.CurrentMap();
  state_ = DescribeSession(session);
  // The two counts rise a moment apart, and the scene tells of both.
  state_.set_scene_id(state_.scene_id() + map->sources().revision + map_revision);
  const bool is_new_scene = state_.scene_id() != latest_.scene_id;
  if (is_new_scene) {
    scene_ = DescribeScene(*map);
    scene_.set_map_revision(map_revision);
  }
  if (is_new_scene || (with_findings && map->version() != findings_version_)) {
    findings_ = DescribeFindings(*map);
    findings_version_ = map->version();
    latest_.findings_digest = DigestOfView(findings_);
  }
  latest_.scene_id = state_.scene_id();
  latest_.state_digest = DigestOfView(state_);
}

bool ViewCache::CatchUp(WatcherProgress& progress, v1::WatchSessionResponse& response) const {
  if (progress == latest_) return false;
  const bool lacks_scene = progress.scene_id != latest_.scene_id;
  if (lacks_scene) *response.mutable_scene() = scene_;
  if (lacks_scene || progress.findings_digest != latest_.findings_digest) {
    *response.mutable_findings() = findings_;
  }
  *response.mutable_state() = state_;
  progress = latest_;
  return true;
}

}  // namespace aspire::server
