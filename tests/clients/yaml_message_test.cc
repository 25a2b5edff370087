#include "clients/cpp/files/yaml_message.h"

#include <rapidcheck.h>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "clients/cpp/names.h"
#include "tests/clients/support.h"

namespace aspire {
namespace {

class YamlMessageTest : public ::testing::Test {
 protected:
  absl::StatusOr<client::YamlSource> Read(std::string_view text,
                                          const client::YamlOptions& options = {}) {
    return client::ReadYamlMessage(folder_.Write("file.yaml", text), scenario_, options);
  }
  std::string Refusal(const std::string& body) { return ErrorOf(Read("version: 1\n" + body)); }

  ScratchFolder folder_;
  v1::Scenario scenario_;
};

std::string Utf16Bytes(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += {static_cast<char>(big_endian ? unit >> 8 : unit),
              static_cast<char>(big_endian ? unit : unit >> 8)};
  }
  return bytes;
}

TEST_F(YamlMessageTest, ReadsEveryKindOfField) {
  const client::YamlSource source = Must(Read(R"(version: 1
seed: 18446744073709551615
follow_for_s: 0
target: {motion: known_control}
planner:
  algorithm: next-best-view
  disabled_additions: [ADDITION_ROUTES, Coordination]
robots:
  - &first {robot_id: "007", observer: yes, pose: [1, -2, 3e-1]}
  - <<: *first
    pose: {y_m: 5}
)"));
  EXPECT_EQ(scenario_.seed(), UINT64_MAX);
  EXPECT_TRUE(scenario_.has_follow_for_s());
  EXPECT_FALSE(scenario_.has_duration_s());
  EXPECT_EQ(scenario_.target().motion(), v1::TARGET_MOTION_KNOWN_CONTROL);
  EXPECT_EQ(scenario_.planner().algorithm(), v1::ALGORITHM_NEXT_BEST_VIEW);
  EXPECT_THAT(scenario_.planner().disabled_additions(),
              ElementsAre(v1::ADDITION_ROUTES, v1::ADDITION_COORDINATION));
  EXPECT_EQ(scenario_.robots(0).pose().yaw_rad(), 0.3);
  EXPECT_EQ(scenario_.robots(1).robot_id(), "007");
  EXPECT_TRUE(scenario_.robots(1).observer());
  EXPECT_EQ(scenario_.robots(1).pose().x_m(), 0);
  EXPECT_THAT(std::string{source.Error("planner.particles", "is missing").message()},
              HasSubstr("file.yaml:5: planner.particles is missing"));
}

TEST_F(YamlMessageTest, ErrorsGiveTheLineKeyValueAndRule) {
  EXPECT_THAT(Refusal("robots:\n  - sensor:\n      max_range: 4"),
              HasSubstr("file.yaml:4: unknown key \"max_range\" in robots[0].sensor; the nearest "
                        "valid key is max_range_m"));
  EXPECT_THAT(Refusal("duration_s: 1,5"),
              HasSubstr(":2: duration_s is \"1,5\"; it must be a finite number"));
  EXPECT_THAT(Refusal("duration_s: nan"), HasSubstr("finite"));
  EXPECT_THAT(Refusal("duration_s:"), HasSubstr("duration_s is empty"));
  EXPECT_THAT(Refusal("seed: -1"), HasSubstr("whole number from 0"));
  EXPECT_THAT(Refusal("planner: {algorithm: best}"), HasSubstr("one of aspire, aspire-paper"));
  EXPECT_THAT(Refusal("walk: {start: [1, 2]}"), HasSubstr("must be [x_m, y_m, yaw_rad]"));
  EXPECT_THAT(Refusal("robots: {robot_id: a}"), HasSubstr("must be a list"));
  EXPECT_THAT(Refusal("seed: 1\nseed: 2"), HasSubstr(":3: the key \"seed\" stands twice"));
  EXPECT_THAT(Refusal("walk:\n\tpause_s: 1"), HasSubstr(":3: the line is indented with a tab"));
  EXPECT_THAT(Refusal("seed:\u00A01"), HasSubstr(":2: the line has a no-break"));
  EXPECT_THAT(Refusal("seed\uFF1A1"), HasSubstr("full-width colon"));
  EXPECT_THAT(Refusal("```"), HasSubstr("Markdown fence"));
  EXPECT_THAT(Refusal("---\nseed: 2"), HasSubstr("second YAML document"));
  EXPECT_THAT(Refusal("map: \xB5\xD8"), HasSubstr("UTF-8"));
}

TEST_F(YamlMessageTest, AReleasedListStaysValidAndMayGoOn) {
  Must(Read(R"(version: 1
robots:
  - {kinematics: [1, 2, 3, 4, 5, 6, 7], sensor: [1, 2, 3, 4, 5, 6, 7]}
  - {kinematics: [1, 2, 3, 4, 5, 6, 7, 8], sensor: [1, 2, 3, 4, 5, 6, 7, true, rear, bearing-only]}
)"));
  EXPECT_EQ(scenario_.robots(0).kinematics().max_lateral_mps(), 0);
  EXPECT_EQ(scenario_.robots(0).sensor().false_alarm_probability(), 7);
  EXPECT_EQ(scenario_.robots(1).kinematics().max_lateral_mps(), 8);
  EXPECT_EQ(scenario_.robots(1).sensor().kind(), v1::SENSOR_KIND_BEARING_ONLY);
  EXPECT_THAT(Refusal("robots: [{kinematics: [1, 2, 3, 4, 5, 6]}]"),
              HasSubstr("max_angular_accel_radps2], which may go on with max_lateral_mps"));

  v1::StepRequest step;
  Must(client::ReadYamlMessage(
      folder_.Write("step.yaml", "velocity: [1, 2]\ndetections: [[3, 4], [5, 6, 0.9, 7]]"), step));
  EXPECT_EQ(step.velocity().angular_radps(), 2);
  EXPECT_FALSE(step.detections(0).has_tag_id());
  EXPECT_EQ(step.detections(1).tag_id(), 7U);
}

TEST_F(YamlMessageTest, ChecksTheVersionFirst) {
  EXPECT_THAT(ErrorOf(Read("novelty: 1\nversion: 2")), HasSubstr("this program reads version 1"));
  EXPECT_THAT(ErrorOf(Read("seed: 1")), HasSubstr("add `version: 1`"));
  EXPECT_THAT(ErrorOf(Read("image: a.pgm")), HasSubstr("ROS map"));
}

TEST_F(YamlMessageTest, LeavesTheMessageAloneOnAnError) {
  scenario_.set_seed(7);
  EXPECT_THAT(Refusal("seed: 8\nwalk: 3"), HasSubstr("must be a mapping"));
  EXPECT_EQ(scenario_.seed(), 7U);
}

TEST_F(YamlMessageTest, CanIgnoreUnknownKeys) {
  Must(Read("version: 1\nother: [1]\nseed: 4", {.ignore_unknown_keys = true}));
  EXPECT_EQ(scenario_.seed(), 4U);
}

TEST_F(YamlMessageTest, ReadsTheSameInEveryEncoding) {
  const std::string plain = "version: 1\nmap: 地图😀\n";
  const std::u16string wide = u"version: 1\r\nmap: 地图😀\r\n";
  for (const std::string& text :
       {"\xEF\xBB\xBF" + plain, absl::StrReplaceAll(plain, {{"\n", "\r\n"}}),
        absl::StrReplaceAll(plain, {{"\n", "\r"}}), "# \xB5\xD8\xCD\xBC\x81\x5C\n" + plain,
        Utf16Bytes(u"\uFEFF" + wide, false), Utf16Bytes(u"\uFEFF" + wide, true),
        Utf16Bytes(wide, false), Utf16Bytes(wide, true)}) {
    Must(Read(text));
    EXPECT_EQ(scenario_.map(), "地图😀");
  }
}

TEST_F(YamlMessageTest, RefusesWhatIsNoConfiguration) {
  EXPECT_THAT(ErrorOf(Read("")), HasSubstr("is empty"));
  EXPECT_THAT(Refusal(std::string(2 << 20, '#')), HasSubstr("larger than the limit"));
  EXPECT_THAT(Refusal("walk: " + std::string(20'000, '[')), HasSubstr("nested too deeply"));
  EXPECT_THAT(Refusal("walk: &a {<<: *a}"), HasSubstr("nested too deeply"));
  EXPECT_THAT(ErrorOf(client::ReadYamlMessage(folder_ / "", scenario_)),
              HasSubstr("Is a directory"));
  EXPECT_TRUE(absl::IsNotFound(client::ReadYamlMessage(folder_ / "absent", scenario_).status()));
}

TEST_F(YamlMessageTest, NumbersSurviveExactly) {
  EXPECT_TRUE(rc::check([&](double duration_s, uint64_t seed) {
    Must(Read(absl::StrFormat("version: 1\nduration_s: %.17g\nseed: %d", duration_s, seed)));
    RC_ASSERT(scenario_.duration_s() == duration_s && scenario_.seed() == seed);
  }));
}

TEST_F(YamlMessageTest, ADamagedFileIsReadOrRefusedByName) {
  const std::string example =
      Must(client::ReadFile(ExamplePath("fleet/unlike-robots.yaml"), 1 << 20));
  EXPECT_TRUE(rc::check([&](const std::vector<std::pair<uint16_t, char>>& edits, uint16_t cut) {
    std::string text = example.substr(0, 1 + cut % (2 * example.size()));
    for (size_t i = 0; i < edits.size() % 4; ++i)
      text[edits[i].first % text.size()] = edits[i].second;
    const auto result = Read(text);
    RC_ASSERT(result.ok() || (ErrorOf(result).starts_with((folder_ / "file.yaml").string()) &&
                              client::IsUtf8(ErrorOf(result))));
  }));
}

TEST(YamlListTest, EveryListOfTheBaselineKeepsItsLength) {
  const std::string baseline =
      Must(client::ReadFile(ASPIRE_SOURCE_DIR "/tests/proto/baseline.txt", 1 << 20));
  int checked = 0;
  for (const absl::string_view line : absl::StrSplit(baseline, '\n')) {
    const std::vector<std::string> parts = absl::StrSplit(line, " as a YAML list: ");
    const auto* type =
        google::protobuf::DescriptorPool::generated_pool()->FindMessageTypeByName(parts[0]);
    if (parts.size() < 2 || !type) continue;  // Messages that no client reads are not linked in.
    EXPECT_LE(Must(client::ShortestList(*type)), std::ranges::count(parts[1], ',') + 1) << parts[0];
    ++checked;
  }
  EXPECT_GE(checked, 12);
}

TEST(NamesTest, ShortNamesRoundTrip) {
  const auto& file = *v1::Algorithm_descriptor()->file();
  for (int i = 0; i < file.enum_type_count(); ++i) {
    const auto& type = *file.enum_type(i);
    EXPECT_EQ(client::ShortName(type, 0), "unspecified");
    for (int j = 0; j < type.value_count(); ++j) {
      const int number = type.value(j)->number();
      EXPECT_EQ(Must(client::ParseEnum(type, client::ShortName(type, number))), number);
    }
  }
}

}  // namespace
}  // namespace aspire
