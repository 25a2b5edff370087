// Who is who in the world.
#include "core/engine/world.h"

namespace aspire {

absl::Status World::Apply(const TargetSelected& /*event*/) {
  return absl::FailedPreconditionError("the session tracks nobody");
}

}  // namespace aspire
