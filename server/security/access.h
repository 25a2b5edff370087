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

// Which of a token's two allowances a request draws on. A script that spends the first cannot keep
// the person who shares its token from stopping a robot.
enum class Quota { kGeneral, kPauses };

}  // namespace aspire::server
