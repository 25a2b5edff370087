// Runs the real `aspire`, which starts the real server.

#include <google/protobuf/struct.pb.h>
#include <google/protobuf/util/json_util.h>
#include <sys/wait.h>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "aspire/v1/robot.pb.h"
#include "clients/cpp/connection/client.h"
#include "clients/cpp/files/grey_image.h"
#include "clients/cpp/files/yaml_message.h"
#include "clients/sim/requests.h"
#include "tests/clients/support.h"

namespace aspire {
namespace {

class CommandLineTest : public ::testing::Test {
 protected:
  // Runs in examples/, and returns the exit status.
  int Shell(const std::string& script) {
    const int status = std::system(absl::StrCat("cd '", ExamplePath(""),
                                                "'; PATH='" ASPIRE_BIN_DIR "':$PATH; SCRATCH='",
                                                (folder_ / "").string(), "'; { ", script,
                                                "; } >\"$SCRATCH/out\" 2>\"$SCRATCH/err\"")
                                       .c_str());
    out_ = Scratch("out");
    err_ = Scratch("err");
    return WEXITSTATUS(status);
  }

  google::protobuf::Map<std::string, google::protobuf::Value> JsonOf(const std::string& command) {
    EXPECT_EQ(Shell(command + " --json"), 0) << err_;
    google::protobuf::Struct json;
    EXPECT_TRUE(google::protobuf::util::JsonStringToMessage(out_, &json).ok()) << out_;
    return json.fields();
  }

  // Every run must be safe and find the target. One burst of misses can lose it, so it is two seeds
  // of three that must keep it in view, with a figure below its bound.
  void ExpectMostRunsFollow(const std::string& arguments, const std::string& figure, double bound) {
    int good_runs = 0;
    std::string outputs;
    for (int seed = 1; seed <= 3 && good_runs < 2; ++seed) {
      auto run = JsonOf(absl::StrCat("aspire sim --follow-for-s 20 --seed ", seed, " ", arguments));
      ASSERT_TRUE(run.at("found").bool_value()) << out_;
      for (const char* count : {"collisions", "limit_violations", "keep_out_entries"})
        EXPECT_EQ(run.at(count).number_value(), 0) << out_;
      if (run.at("loss_rate").number_value() < 0.5 && run.at(figure).number_value() < bound)
        ++good_runs;
      outputs += out_;
    }
    EXPECT_EQ(good_runs, 2) << outputs;
  }

  std::string Scratch(const std::string& name) const {
    return Must(client::ReadFile(folder_ / name, 1 << 24));
  }

  ScratchFolder folder_;
  std::string out_;
  std::string err_;
};

class ExampleTest : public CommandLineTest, public ::testing::WithParamInterface<std::string> {};

TEST_P(ExampleTest, FindsAndFollowsTheTargetSafely) {
  ExpectMostRunsFollow("--iterations 40 " + GetParam(), "error_m", 1);
}

INSTANTIATE_TEST_SUITE_P(All, ExampleTest,
                         ::testing::Values("paper/unimodal.yaml", "paper/multimodal.yaml",
                                           "lab/two-priors.yaml", "lab/three-priors.yaml",
                                           "fleet/office.yaml", "fleet/unlike-robots.yaml",
                                           "follow/mecanum.yaml", "follow/bearing-only.yaml",
                                           "live-map/stale.yaml", "live-map/no-map.yaml",
                                           "--map lab/room.yaml"));

TEST_F(CommandLineTest, ASeedRepeatsARunDownToItsPicture) {
  const auto picture = [&](int seed) {
    EXPECT_EQ(Shell(absl::StrCat("aspire sim paper/unimodal.yaml --iterations 10 --duration-s 10 "
                                 "--picture \"$SCRATCH/new/run.png\" --seed ",
                                 seed)),
              0)
        << err_;
    EXPECT_THAT(out_, HasSubstr("Search time"));
    return Must(client::DecodeGreyImage(Scratch("new/run.png"))).grey;
  };
  const auto first = picture(5);
  EXPECT_TRUE(first == picture(5));
  EXPECT_FALSE(first == picture(6));
}

TEST_F(CommandLineTest, BenchesFollowingAndDrawsTheWorstEpisodes) {
  ASSERT_EQ(Shell("aspire bench planners follow --scenarios 2 --iterations 10 --duration-s 3 "
                  "--pictures \"$SCRATCH/worst\" --worst 1"),
            0)
      << err_;
  EXPECT_THAT(out_, AllOf(HasSubstr("| mecanum"), HasSubstr("Kept (%)"), Not(HasSubstr("Search"))));
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder_ / "worst"), {}), 2);
}

TEST_F(CommandLineTest, ChangesOnlyTheFollowOptionsThatAreGiven) {
  const auto server = StartServer();
  v1::CreateSessionRequest session;
  session.set_session_id("lab");
  *session.mutable_map() = Must(client::LoadRosMap(ExamplePath("lab/room.yaml"))).grid;
  Must(client::Client(server->address()).CreateSession(session));
  const auto aspire = [&](const std::string& arguments) {
    return Shell(absl::StrCat("aspire ", arguments, " --server ", server->address()));
  };
  ASSERT_EQ(aspire("sessions follow lab --place left --search-area -1,0,3,0,3,2"), 0) << err_;
  ASSERT_EQ(aspire("sessions follow lab --distance-m 1.25 --search-time-s 9"), 0) << err_;
  EXPECT_EQ(aspire("sessions follow lab --distance-m -1 --place right"), 2);
  EXPECT_EQ(aspire("sessions follow lab --search-area 1,2,3"), 2);
  ASSERT_EQ(aspire("sessions show lab"), 0);
  EXPECT_THAT(out_, AllOf(HasSubstr("left, at 1.25 m"),
                          HasSubstr("search within (-1, 0) (3, 0) (3, 2) for 9 s, then hold")));
  ASSERT_EQ(aspire("sessions follow lab --reset --after-loss hold"), 0);
  EXPECT_EQ(out_, "Follow     from any side, at the planner's distance\nIf lost    hold\n");
  ASSERT_EQ(aspire("server info"), 0);
  EXPECT_THAT(out_, HasSubstr("holonomic-drive, sensor-mounts"));
}

TEST_F(CommandLineTest, FindsAPersonInACrowdAndStaysWithThem) {
  ExpectMostRunsFollow("--iterations 10 follow/crowd.yaml", "wrong_person", 0.3);
  EXPECT_THAT(out_, HasSubstr("\"identity\""));
}

TEST_F(CommandLineTest, BenchesStaleMapsMissingMapsAndCrowds) {
  for (const auto& [study, row] :
       {std::pair{"furniture", "| no-memory"}, {"find", "| mapper"}, {"crowd", "Brier score"}}) {
    ASSERT_EQ(Shell(absl::StrCat("aspire bench planners ", study,
                                 " --scenarios 1 --iterations 3 --duration-s 2.5")),
              0)
        << err_;
    EXPECT_THAT(out_, HasSubstr(row));
  }
}

class SessionCommandTest : public CommandLineTest {
 protected:
  SessionCommandTest() {
    v1::CreateSessionRequest session;
    session.set_session_id("lab");
    session.set_seed(1);
    *session.mutable_map() = Must(client::LoadRosMap(ExamplePath("lab/room.yaml"))).grid;
    Must(client_.CreateSession(session));
  }

  int Sessions(const std::string& arguments) {
    return Shell(absl::StrCat("aspire sessions ", arguments, " --server ", server_->address()));
  }

  std::unique_ptr<client::LocalServer> server_ = StartServer();
  client::Client client_{server_->address()};
};

TEST_F(SessionCommandTest, ReplacesAMapAndItsLayers) {
  folder_.Write("spot.pgm", "P2 2 1 255  0 255");
  folder_.Write("spot.yaml",
                "{image: spot.pgm, resolution: 0.5, origin: [1, 1, 0], negate: 0, "
                "occupied_thresh: 0.65, free_thresh: 0.196}");
  ASSERT_EQ(Sessions("map lab --map maps/office.yaml --low-obstacles \"$SCRATCH/spot.yaml\""), 0)
      << err_;
  ASSERT_EQ(Sessions("map lab --keep-out-zones 0,0,1,0,1,1/-2,2,3,2,3,3 --keep-out-mask "
                     "\"$SCRATCH/spot.yaml\""),
            0)
      << err_;
  EXPECT_THAT(out_, HasSubstr("2 keep-out zones and a mask"));
  ASSERT_EQ(Sessions("map lab --no-keep-out --no-low-obstacles"), 0) << err_;
  for (const char* bad : {"", "--keep-out-zones 0,0,1,x,1,1", "--keep-out-zones 0,0,1,1",
                          "--keep-out-zones /", "--no-keep-out --keep-out-zones 0,0,1,0,1,1",
                          "--map lab/room.yaml --keep-out-mask absent.yaml"}) {
    EXPECT_EQ(Sessions(absl::StrCat("map lab ", bad)), 2) << bad;
  }
  ASSERT_EQ(Sessions("show lab"), 0);
  EXPECT_THAT(out_, AllOf(HasSubstr("revision 3"), Not(HasSubstr("Identity"))));
}

TEST_F(SessionCommandTest, ListsTracksAndSelectsOne) {
  v1::SimulatedRobot robot = QuietRoom().robots(0);
  robot.mutable_sensor()->set_detects_bystanders(true);
  ASSERT_EQ(client_.AddRobot(sim::RobotRequest(robot, "lab")), absl::OkStatus());
  v1::StepRequest step;
  step.set_session_id("lab");
  step.set_robot_id(robot.robot_id());
  step.set_observe_only(true);
  *step.mutable_pose() = robot.pose();
  step.add_detections()->set_range_m(1.8);
  step.mutable_detections(0)->set_match_probability(0.1);
  step.add_detections()->set_range_m(0.9);
  step.mutable_detections(1)->set_bearing_rad(0.45);
  step.mutable_detections(1)->set_match_probability(0.9);
  v1::People people;
  for (int tick = 1; tick <= 30; ++tick) {
    step.set_sequence(tick);
    step.set_time_s(0.1 * tick);
    people = Must(client_.Step(step)).people();
  }
  ASSERT_EQ(people.bystanders_size(), 1);

  ASSERT_EQ(Sessions("tracks lab"), 0) << err_;
  EXPECT_EQ(std::ranges::count(out_, '\n'), 3) << out_;
  ASSERT_EQ(Sessions("select lab --in-front-of " + robot.robot_id()), 0) << err_;
  EXPECT_THAT(out_, HasSubstr(absl::StrCat("track ", people.bystanders(0).track_id(), ",")));
  ASSERT_EQ(Sessions(absl::StrCat("select lab --track ", people.target_track_id())), 0) << err_;
  EXPECT_NE(Sessions("select lab --track 999"), 0);
  EXPECT_EQ(Sessions("select lab"), 2);
  ASSERT_EQ(Sessions("follow lab --personal-space-m 0.45"), 0) << err_;
  ASSERT_EQ(Sessions("show lab"), 0);
  EXPECT_THAT(out_, AllOf(HasSubstr(absl::StrCat("track ", people.target_track_id(), " is the")),
                          HasSubstr("0.45 m from bystanders")));
}

TEST_F(CommandLineTest, DescribesAMap) {
  auto map = JsonOf("aspire map info lab/room.yaml");
  EXPECT_EQ(map.at("width").number_value(), 244);
  EXPECT_EQ(map.at("resolution_m").number_value(), 0.025);
  EXPECT_EQ(map.at("free").number_value(), 240 * 160 - 12 * 44 - 44 * 12 - 32 * 16);
}

TEST_F(CommandLineTest, PrintsItsVersion) {
  EXPECT_EQ(Shell("aspire --version"), 0);
  EXPECT_THAT(out_, ::testing::MatchesRegex("aspire [0-9]+\\.[0-9]+\\.[0-9]+\n"));
}

TEST_F(CommandLineTest, FindsTheExamplesFromAnyFolderUnlessThereIsAFileOfThatName) {
  EXPECT_EQ(
      JsonOf("cd \"$SCRATCH\"; aspire map info examples/lab/room.yaml").at("width").number_value(),
      244);
  folder_.Write("examples/lab/room.yaml", "");
  EXPECT_EQ(Shell("cd \"$SCRATCH\"; aspire map info examples/lab/room.yaml"), 2);
}

class InitTest : public CommandLineTest {
 protected:
  // A bare room of 10 x 10 cells, under a name that YAML and the shell must both quote.
  InitTest() { folder_.Write("maps/floor.pgm", "P5 10 10 255 " + std::string(100, '\xFE')); }

  int Init(double resolution_m, const std::string& flags = "") {
    folder_.Write("maps/a \"b\" #$far.yaml",
                  absl::StrCat("{image: floor.pgm, resolution: ", resolution_m,
                               ", origin: [2, 3, 1], negate: 0, occupied_thresh: 0.65, "
                               "free_thresh: 0.196}"));
    return Shell("cd \"$SCRATCH\"; aspire init maps/a*.yaml " + flags);
  }
};

TEST_F(InitTest, WritesAScenarioThatPlaysOnLargeAndTinyMaps) {
  for (const double resolution_m : {1.0, 0.1}) {
    ASSERT_EQ(Init(resolution_m, "--out new --force"), 0) << err_;
    EXPECT_EQ(absl::StrContains(err_, "usual size"), resolution_m < 1) << err_;
    auto run = JsonOf("aspire sim \"$SCRATCH/new/scenario.yaml\" --iterations 20 --follow-for-s 5");
    EXPECT_TRUE(run.at("found").bool_value());
    EXPECT_EQ(run.at("collisions").number_value(), 0);
  }
}

TEST_F(InitTest, WritesARobotFileThatStartsInFreeSpace) {
  ASSERT_EQ(Init(1), 0) << err_;
  v1::RobotFile robot;
  const client::YamlSource source = Must(client::ReadYamlMessage(folder_ / "robot.yaml", robot));
  const auto world =
      Must(sim::World::Create(Must(client::LoadRosMap(source.Resolve(robot.map()))).grid, {}));
  const v1::Pose& start = robot.pose().odometry().start();
  EXPECT_FALSE(
      world->Collides({start.x_m(), start.y_m()}, 2 * robot.robot().kinematics().radius_m()));
}

TEST_F(InitTest, ATinyMapDoesNotShrinkARealRobotsMargins) {
  ASSERT_EQ(Init(0.1), 0) << err_;
  for (const char* line : {"safety_margin_m: 0.08 ", "radius_m: 0.15\n"}) {
    EXPECT_THAT(Scratch("robot.yaml"), HasSubstr(line));
    EXPECT_THAT(Scratch("scenario.yaml"), ::testing::Not(HasSubstr(line)));
  }
}

TEST_F(InitTest, WritesNothingIfEitherFileExists) {
  folder_.Write("robot.yaml", "mine");
  EXPECT_EQ(Init(1), 2);
  EXPECT_THAT(err_, HasSubstr("--force"));
  EXPECT_EQ(Scratch("robot.yaml"), "mine");
  EXPECT_FALSE(exists(folder_ / "scenario.yaml"));
  EXPECT_EQ(Shell("cd \"$SCRATCH\"; aspire init ./robot.yaml --force"), 2);
  EXPECT_THAT(err_, HasSubstr("is the map itself"));
}

TEST_F(CommandLineTest, RunsAStudyAndSavesItsPlot) {
  auto study = JsonOf(
      "aspire bench planners fleet --suite lab --robots 1,2 --scenarios 2 --iterations 5 "
      "--duration-s 2 --out \"$SCRATCH\"");
  EXPECT_EQ(study.at("suites")
                .list_value()
                .values(0)
                .struct_value()
                .fields()
                .at("arms")
                .list_value()
                .values_size(),
            3);
  EXPECT_THAT(Scratch("fleet-lab.svg"), HasSubstr("independent"));
  EXPECT_EQ(Scratch("fleet-lab.json"), out_);
}

TEST_F(CommandLineTest, EveryCommandShowsAnExample) {
  for (const char* command :
       {"", "init", "sim", "map", "map info", "bench", "bench mi", "bench planners"}) {
    EXPECT_EQ(Shell(absl::StrCat("aspire ", command, " --help")), 0);
    EXPECT_THAT(out_, HasSubstr("Example")) << command;
  }
}

TEST_F(CommandLineTest, BadInputExitsWithTwoAndSaysWhy) {
  for (const auto& [arguments, reason] : std::vector<std::pair<std::string, std::string>>{
           {"", "choose one of init, sim"},
           {"simulate", "\"simulate\" is not a command"},
           {"map", "Run `aspire map --help`"},
           {"sim --speeed 2", "--speeed"},
           {"sim lab/two-priors.yaml --credentials here", "give --server too"},
           {"sim lab/two-priors.yaml --server ''", "--server: it is empty"},
           {"sim lab/two-priors.yaml --picture run.svg", "must end in .png"},
           {"init", "map is required"},
           {"map info lab", "lab: cannot read it"},
           {"bench mi --particles 1", "from 8 to 5000"},
           {"sim", "there is no map"},
           {"sim absent.yaml", "absent.yaml: cannot read it"},
           {"sim lab/room.yaml", "this is a ROS map"},
           {"sim --map lab/room.png", "a YAML file is needed"},
           {"sim lab/two-priors.yaml --algorithm best", "one of aspire"},
           {"sim lab/two-priors.yaml --duration-s nan", "must be a number"},
           {"bench planners --suite moon", "one of unimodal"},
           {"bench planners link --arms slow", "one of perfect-link"}}) {
    EXPECT_EQ(Shell("aspire " + arguments), 2) << arguments;
    EXPECT_THAT(err_, HasSubstr(reason));
    EXPECT_EQ(out_, "");
  }
}

constexpr char kStartLongRun[] =
    "aspire sim lab/two-priors.yaml --duration-s 9999 $FLAGS & "
    "until grep -q 'sees the target' \"$SCRATCH/err\" || ! kill -0 $!; do sleep 0.02; done; ";

TEST_F(CommandLineTest, AnInterruptedRunDeletesItsSession) {
  const auto server = StartServer();
  EXPECT_EQ(Shell(absl::StrCat("FLAGS='--iterations 5 --server ", server->address(), "'; ",
                               kStartLongRun, "kill -TERM $!; wait $!")),
            130);
  EXPECT_EQ(Must(client::Client(server->address()).ListSessions({})).sessions_size(), 0);
}

TEST_F(CommandLineTest, ItsServerDiesWithIt) {
  EXPECT_EQ(
      Shell(absl::StrCat(
          "FLAGS='--iterations 5'; ", kStartLongRun,
          "server=$(grep -ls \"^PPid:.$!\\$\" /proc/[0-9]*/status); kill -KILL $!; test -n "
          "\"$server\" && "
          "timeout 60 sh -c \"while grep -qs '^State:.[RSD]' $server; do sleep 0.02; done\"")),
      0)
      << err_;
}

}  // namespace
}  // namespace aspire
