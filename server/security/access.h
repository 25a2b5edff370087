#pragma once

namespace aspire::server {

// Whom a call or a page is for. An operator may do everything. A robot is let in only where the
// request's `session_id` is one of its sessions, and its `robot_id`, if it has one, is its own.
enum class Access {
  kAnyone,    // No token is needed.
  kMember,    // Viewers, and the session's robots.
  kViewer,    // Viewers.
  kRobot,     // The session's robots.
  kOperator,  // Nobody else.
};

}  // namespace aspire::server
