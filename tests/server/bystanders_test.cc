// Tracks of other people, and the choice of the target, through the API.
#include "absl/strings/str_cat.h"
#include "tests/server/fixture.h"

namespace aspire::server {
namespace {

class BystandersTest : public ServerTest {
 protected:
  // The one who looks like the target stands to the left, and another straight ahead.
  v1::StepResponse SeeTwoPeople() {
    Do(Room());
    Do(Rover("sensor { detects_bystanders: true }"));
    v1::StepResponse answer;
    for (int sequence = 1; sequence <= 10; ++sequence) {
      answer =
          Step(Frame(sequence,
                     "detections { range_m: 3 bearing_rad: 0.5 match_probability: 0.95 "
                     "detector_track_id: 8 } detections { range_m: 2 match_probability: 0.05 }"));
    }
    return answer;
  }

  static v1::SelectTargetRequest Choice(const std::string& text) {
    return Make<v1::SelectTargetRequest>("session_id: 's' " + text);
  }
};

TEST_F(BystandersTest, AnswersSayWhoIsWho) {
  const v1::People people = SeeTwoPeople().people();
  EXPECT_GT(people.identity_probability(), 0.7);
  EXPECT_NE(people.target_track_id(), 0);
  ASSERT_EQ(people.bystanders_size(), 1);
  EXPECT_NEAR(people.bystanders(0).position().x_m(), 4, 0.3);
  EXPECT_NEAR(people.bystanders(0).position().y_m(), 5, 0.3);
  EXPECT_EQ(Get().people().DebugString(), people.DebugString());
  EXPECT_EQ(Metric("aspire_bystanders"), 1);
  EXPECT_GT(Metric("aspire_identity_probability_count"), 0);
}

TEST_F(BystandersTest, TheTargetIsChosenByPlaceOrByTrack) {
  const v1::People before = SeeTwoPeople().people();
  v1::SelectTargetResponse chosen;
  Do(Choice("in_front_of_robot_id: 'r'"), &chosen);
  EXPECT_NEAR(chosen.estimate().mean().y_m(), 5, 0.4);
  ASSERT_EQ(before.bystanders_size(), 1);
  EXPECT_EQ(chosen.people().target_track_id(), before.bystanders(0).track_id());
  Do(Choice(absl::StrCat("track_id: ", before.target_track_id())), &chosen);
  EXPECT_NEAR(chosen.estimate().mean().y_m(), 6.4, 0.4);
}

TEST_F(BystandersTest, WhatCannotBeChosenOrReportedIsRefusedByName) {
  using enum absl::StatusCode;
  Open();
  EXPECT_FALSE(Step(Frame(1)).has_people());
  EXPECT_TRUE(Refused(Try(Choice("")), kInvalidArgument, "track_id"));
  EXPECT_TRUE(Refused(Try(Choice("in_front_of_robot_id: ''")), kInvalidArgument, "in_front_of"));
  EXPECT_EQ(Try(Choice("track_id: 5")).code(), kFailedPrecondition);
  EXPECT_TRUE(Refused(Try(Frame(2, "detections { match_probability: 2 }")), kInvalidArgument,
                      "detections[0].match_probability is 2"));
  EXPECT_TRUE(Refused(Try(Room("session_id: 't' follow { personal_space_m: -1 }")),
                      kInvalidArgument, "follow.personal_space_m is -1"));
}

}  // namespace
}  // namespace aspire::server
