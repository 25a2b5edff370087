#include <google/protobuf/struct.pb.h>
#include <google/protobuf/util/json_util.h>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "clients/cli/commands.h"
#include "clients/cli/credentials/folder.h"
#include "clients/cpp/files/files.h"

namespace aspire::cli {
namespace {

struct CredentialsOptions {
  std::string folder;
  std::string name;
  std::string role = "robot";
  std::vector<std::string> hosts;
  std::vector<std::string> robots;
  std::vector<std::string> sessions;
  bool json = false;
};

CredentialsFolder::Grant MakeGrant(const std::string& name, v1::AccessList::Role role,
                                   const std::vector<std::string>& sessions = {}) {
  CredentialsFolder::Grant grant;
  grant.set_name(name);
  grant.set_role(role);
  grant.mutable_session_ids()->Add(sessions.begin(), sessions.end());
  return grant;
}

std::string RoleWord(v1::AccessList::Role role) {
  return absl::AsciiStrToLower(absl::StripPrefix(v1::AccessList::Role_Name(role), "ROLE_"));
}

std::string CredentialsJson(const CredentialsFolder& set) {
  const auto set_list = [](google::protobuf::Value& list, const auto& texts) {
    list.mutable_list_value();
    for (const std::string& text : texts) {
      list.mutable_list_value()->add_values()->set_string_value(text);
    }
  };
  google::protobuf::Struct report;
  auto& fields = *report.mutable_fields();
  fields["version"].set_number_value(1);
  fields["server_folder"].set_string_value(set.ServerFolder());
  set_list(fields["hosts"], set.Hosts());
  google::protobuf::ListValue& tokens = *fields["tokens"].mutable_list_value();
  for (const auto& grant : set.access().grants()) {
    auto& token = *tokens.add_values()->mutable_struct_value()->mutable_fields();
    token["name"].set_string_value(grant.name());
    token["role"].set_string_value(RoleWord(grant.role()));
    token["folder"].set_string_value(set.FolderOf(grant));
    set_list(token["session_ids"], grant.session_ids());
  }
  std::string json;
  google::protobuf::util::MessageToJsonString(report, &json);
  return json + "\n";
}

std::string CredentialsText(const CredentialsFolder& set) {
  size_t width = set.ServerFolder().string().size();
  for (const auto& grant : set.access().grants()) {
    width = std::max(width, set.FolderOf(grant).string().size());
  }
  std::string text = absl::StrFormat("%-*s  server at %s\n", width, set.ServerFolder().string(),
                                     absl::StrJoin(set.Hosts(), ", "));
  for (const auto& grant : set.access().grants()) {
    absl::StrAppendFormat(&text, "%-*s  %s%s%s\n", width, set.FolderOf(grant).string(),
                          RoleWord(grant.role()), grant.session_ids().empty() ? "" : " in ",
                          absl::StrJoin(grant.session_ids(), ", "));
  }
  return text;
}

// Makes a change, and prints the set as it then is, and `advice`. No secret is printed.
template <typename Change>
absl::Status ChangeCredentials(const CredentialsOptions& options, const char* advice,
                               Change change) {
  absl::StatusOr<CredentialsFolder> set = CredentialsFolder::Open(options.folder);
  if (!set.ok()) return set.status();
  if (absl::Status changed = change(*set); !changed.ok()) return changed;
  absl::PrintF("%s", options.json ? CredentialsJson(*set) : CredentialsText(*set));
  std::fflush(stdout);
  absl::FPrintF(stderr, "%s", advice);
  return absl::OkStatus();
}

absl::Status NoChange(CredentialsFolder& /*set*/) { return absl::OkStatus(); }

constexpr char kAccessAdvice[] =
    "A server follows its access.json within a second. Copy the file to any server that has its "
    "own.\n";

absl::Status RunCredentialsInit(const CredentialsOptions& options) {
  if (options.robots.empty() && !options.sessions.empty()) {
    return absl::InvalidArgumentError("--session is for robots; name them with --robot");
  }
  std::vector grants = {MakeGrant("operator", v1::AccessList::ROLE_OPERATOR),
                        MakeGrant("viewer", v1::AccessList::ROLE_VIEWER)};
  for (const std::string& robot : options.robots) {
    grants.push_back(MakeGrant(robot, v1::AccessList::ROLE_ROBOT, options.sessions));
  }
  absl::Status made = CredentialsFolder::Create(options.folder, options.hosts, grants);
  if (!made.ok()) return made;
  return ChangeCredentials(options,
                           "Copy each folder to whoever needs it, and name it there with "
                           "--credentials.\nOnly `aspire credentials renew` reads authority.key; "
                           "keep it off the server and the robots.\n",
                           NoChange);
}

absl::Status RunCredentialsAdd(const CredentialsOptions& options) {
  v1::AccessList::Role role{};
  if (!v1::AccessList::Role_Parse("ROLE_" + absl::AsciiStrToUpper(options.role), &role) ||
      role == v1::AccessList::ROLE_UNSPECIFIED) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "--role is %s; it must be robot, viewer or operator", client::Quoted(options.role)));
  }
  return ChangeCredentials(options, kAccessAdvice, [&](CredentialsFolder& set) {
    return set.Add(MakeGrant(options.name, role, options.sessions));
  });
}

absl::Status RunCredentialsRevoke(const CredentialsOptions& options) {
  return ChangeCredentials(options, kAccessAdvice,
                           [&](CredentialsFolder& set) { return set.Revoke(options.name); });
}

absl::Status RunCredentialsRenew(const CredentialsOptions& options) {
  return ChangeCredentials(options,
                           "Restart each server with the new server.pem. Clients need no change.\n",
                           [&](CredentialsFolder& set) { return set.Renew(options.hosts); });
}

absl::Status RunCredentialsList(const CredentialsOptions& options) {
  return ChangeCredentials(options, "", NoChange);
}

CredentialsOptions& TakeCredentialsFolder(Command command,
                                          absl::Status (*run)(const CredentialsOptions&)) {
  CredentialsOptions& options = command.Runs(run);
  command.Add("folder", &options.folder, "Of the whole set").Takes("FOLDER").Required();
  command.AddJson(&options.json);
  return options;
}

}  // namespace

void AddCredentialsCommand(Command parent) {
  const std::string first_example =
      "aspire credentials init keys --host planner.lan,192.168.1.20 --session lab --robot r1,r2";
  Command group =
      parent.Subcommand("credentials", "Make and manage certificates and tokens", {first_example});

  Command init = group.Subcommand(
      "init", "Make credentials for a server, an operator, a viewer and robots", {first_example});
  CredentialsOptions& made = TakeCredentialsFolder(init, RunCredentialsInit);
  init.Add("--host", &made.hosts, "Names and addresses by which clients reach the server")
      .Takes("HOST,...");
  init.Add("--robot", &made.robots, "The robot_id of each robot").Takes("ID,...");
  init.Add("--session", &made.sessions, "The sessions that they may join").Takes("ID,...");

  Command add = group.Subcommand("add", "Make one more token",
                                 {"aspire credentials add keys r3 --session lab",
                                  "aspire credentials add keys prometheus --role viewer"});
  CredentialsOptions& added = TakeCredentialsFolder(add, RunCredentialsAdd);
  add.Add("name", &added.name, "For a robot, its robot_id").Takes("NAME").Required();
  add.Add("--role", &added.role, "robot, viewer or operator").Takes("ROLE").ShowDefault();
  add.Add("--session", &added.sessions, "The sessions that a robot may join").Takes("ID,...");

  Command revoke = group.Subcommand("revoke", "End a token, and the calls that use it",
                                    {"aspire credentials revoke keys r3"});
  CredentialsOptions& revoked = TakeCredentialsFolder(revoke, RunCredentialsRevoke);
  revoke.Add("name", &revoked.name, "Whose").Takes("NAME").Required();

  Command renew = group.Subcommand("renew", "Give the server a new certificate, for two years",
                                   {"aspire credentials renew keys --host 192.168.1.21"});
  CredentialsOptions& renewed = TakeCredentialsFolder(renew, RunCredentialsRenew);
  renew.Add("--host", &renewed.hosts, "Further names and addresses").Takes("HOST,...");

  TakeCredentialsFolder(
      group.Subcommand("list", "Show who has a token", {"aspire credentials list keys --json"}),
      RunCredentialsList);
}

}  // namespace aspire::cli
