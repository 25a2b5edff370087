// `aspire sessions follow`.

#include <optional>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "clients/cli/sessions/sessions.h"
#include "clients/cli/setup.h"
#include "clients/cpp/files/files.h"
#include "clients/cpp/geometry.h"
#include "clients/cpp/names.h"

namespace aspire::cli {
namespace {

struct FollowFlags : SessionsOptions {
  std::string place;
  std::optional<double> distance_m;
  std::string after_loss;
  std::vector<double> search_area;
  std::optional<double> search_time_s;
  std::optional<double> personal_space_m;
  bool reset = false;
};

absl::StatusOr<int> EnumFlag(const char* flag, const std::string& text,
                             const google::protobuf::EnumDescriptor& type) {
  absl::StatusOr<int> number = client::ParseEnum(type, text);
  if (number.ok()) return number;
  return absl::InvalidArgumentError(
      absl::StrCat(flag, " is ", client::Quoted(text), "; ", number.status().message()));
}

// Only the options that the flags give are set.
absl::StatusOr<v1::FollowOptions> GivenOptions(const FollowFlags& flags) {
  v1::FollowOptions given;
  if (!flags.place.empty() && flags.place != "any") {
    const absl::StatusOr<int> place =
        EnumFlag("--place", flags.place, *v1::FollowPlace_descriptor());
    if (!place.ok())
      return absl::InvalidArgumentError(absl::StrCat(place.status().message(), ", any"));
    given.set_place(static_cast<v1::FollowPlace>(*place));
  }
  if (!flags.after_loss.empty()) {
    const absl::StatusOr<int> after =
        EnumFlag("--after-loss", flags.after_loss, *v1::AfterLoss_descriptor());
    if (!after.ok()) return after.status();
    given.set_after_loss(static_cast<v1::AfterLoss>(*after));
  }
  if (!flags.search_area.empty()) {
    absl::StatusOr<v1::Polygon> area = PolygonFlag("--search-area", flags.search_area);
    if (!area.ok()) return area.status();
    *given.mutable_search_area() = *std::move(area);
  }
  if (flags.personal_space_m) given.set_personal_space_m(*flags.personal_space_m);
  if (flags.distance_m) given.set_distance_m(*flags.distance_m);
  if (flags.search_time_s) given.set_search_time_s(*flags.search_time_s);
  return given;
}

absl::Status RunSessionsFollow(const FollowFlags& flags) {
  const absl::StatusOr<v1::FollowOptions> given = GivenOptions(flags);
  if (!given.ok()) return given.status();
  const absl::StatusOr<ServerConnection> server = ConnectToServer(flags.server);
  if (!server.ok()) return server.status();
  v1::GetSessionRequest query;
  query.set_session_id(flags.session_id);
  const auto session = server->client.GetSession(query);
  if (!session.ok()) return WithListHint(session.status());

  v1::SetFollowOptionsRequest request;
  request.set_session_id(flags.session_id);
  v1::FollowOptions& follow = *request.mutable_follow();
  if (!flags.reset) follow = session->follow();
  if (!flags.place.empty()) follow.clear_place();
  if (!flags.after_loss.empty()) follow.clear_after_loss();
  if (given->has_search_area()) follow.clear_search_area();
  follow.MergeFrom(*given);
  if (flags.reset || !flags.place.empty() || !flags.after_loss.empty() ||
      given->ByteSizeLong() > 0) {
    if (absl::Status set = server->client.SetFollowOptions(request); !set.ok())
      return WithListHint(set);
  }
  flags.json ? PrintAsJson(follow) : PrintFollowOptions(follow);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<v1::Polygon> PolygonFlag(const char* flag, const std::vector<double>& numbers) {
  if (numbers.size() % 2 != 0 || numbers.size() < 6) {
    return absl::InvalidArgumentError(
        absl::StrCat(flag, " has ", numbers.size(),
                     " numbers; it must have x and y for each of three or more corners"));
  }
  v1::Polygon polygon;
  for (size_t i = 0; i < numbers.size(); i += 2) {
    *polygon.add_vertices() = client::ToProto(Point{numbers[i], numbers[i + 1]});
  }
  return polygon;
}

void PrintFollowOptions(const v1::FollowOptions& follow) {
  absl::PrintF("Follow     %s, %s\n",
               follow.place() == v1::FOLLOW_PLACE_UNSPECIFIED ? "from any side"
                                                              : client::ShortName(follow.place()),
               follow.has_distance_m() ? absl::StrFormat("at %g m", follow.distance_m())
                                       : "at the planner's distance");
  std::string after = follow.has_search_area() ? "search within" : "search everywhere";
  for (const v1::Point& corner : follow.search_area().vertices()) {
    absl::StrAppendFormat(&after, " (%g, %g)", corner.x_m(), corner.y_m());
  }
  if (follow.has_search_time_s())
    absl::StrAppendFormat(&after, " for %g s, then hold", follow.search_time_s());
  absl::PrintF("If lost    %s\n", follow.after_loss() == v1::AFTER_LOSS_HOLD ? "hold" : after);
  if (follow.has_personal_space_m()) {
    absl::PrintF("Keep       %g m from bystanders\n", follow.personal_space_m());
  }
}

void AddFollowCommand(Command sessions) {
  Command follow = sessions.Subcommand(
      "follow", "Show or change how robots follow; what is not given stays",
      {"aspire sessions follow lab --place left --distance-m 1.2",
       "aspire sessions follow lab --reset --search-area 0,0,6,0,6,4,0,4 --search-time-s 30"});
  FollowFlags& flags = follow.Runs(RunSessionsFollow);
  follow.Add("session", &flags.session_id, "The session's id").Takes("ID").Required();
  follow.Add("--place", &flags.place, "behind, left, right, or any");
  follow.Add("--distance-m", &flags.distance_m, "From the robot's centre to the target's");
  follow.Add("--after-loss", &flags.after_loss, "search or hold");
  follow.Add("--search-area", &flags.search_area, "After a loss, search only in this polygon")
      .Takes("X,Y,...");
  follow.Add("--search-time-s", &flags.search_time_s,
             "After a loss, search this long and then hold");
  follow.Add("--personal-space-m", &flags.personal_space_m, "From the robot's hull to a bystander");
  follow.Add("--reset", &flags.reset, "Give what is not given its default");
  AddUsualFlags(follow, flags);
}

}  // namespace aspire::cli
