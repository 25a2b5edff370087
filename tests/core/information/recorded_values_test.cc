// Against values that were computed independently of this code.
#include <gtest/gtest.h>

#include <fstream>
#include <sstream>
#include <string>

#include "core/information/reference.h"
#include "tests/core/information/clouds.h"
#include "tests/core/information/instruction_sets.h"

namespace aspire::information {
namespace {

// The number, or array of numbers, under a key that occurs once in a line of JSON.
std::vector<double> NumbersAt(const std::string& line, const std::string& key) {
  const size_t place = line.find('"' + key + "\":");
  if (place == std::string::npos) return {};
  std::istringstream text(line.substr(place + key.size() + 3));
  if ((text >> std::ws).peek() == '[') text.ignore();
  std::vector<double> numbers;
  for (double number = 0; text >> number; text.ignore()) numbers.push_back(number);
  return numbers;
}

Cloud RecordedParticlesInView(const std::string& line) {
  const std::vector<double> pose = NumbersAt(line, "pose"), x_m = NumbersAt(line, "x_m"),
                            y_m = NumbersAt(line, "y_m"), weights = NumbersAt(line, "weight");
  const double min_range_m = NumbersAt(line, "min_range_m").at(0);
  const double max_range_m = NumbersAt(line, "max_range_m").at(0);
  const double field_of_view_rad = NumbersAt(line, "field_of_view_rad").at(0);
  const Pose sensor_from_map = Inverse({pose.at(0), pose.at(1), pose.at(2)});
  double total = 0;
  for (const double weight : weights) total += weight;
  Cloud cloud;
  for (size_t i = 0; i < weights.size(); ++i) {
    const Point p = sensor_from_map * Point{x_m.at(i), y_m.at(i)};
    if (Norm(p) >= min_range_m && Norm(p) <= max_range_m &&
        std::abs(Heading(p)) <= field_of_view_rad / 2) {
      cloud.Add(Norm(p), Heading(p), weights[i] / total);
    }
  }
  return cloud;
}

TEST(InformationKernels, MatchTheRecordedValues) {
  std::ifstream file(ASPIRE_SHARED_DIR "/data/mutual_information.jsonl");
  if (!file) GTEST_SKIP() << "The shared data is absent.";
  int cases = 0;
  for (std::string line; std::getline(file, line); ++cases) {
    SCOPED_TRACE(line.substr(0, line.find(',')));
    const auto number = [&](const char* key) { return NumbersAt(line, key).at(0); };
    const SensorNoise sensor = NoisySensor(number("range_stddev_m"), number("bearing_stddev_rad"),
                                           number("detection_probability"));
    Cloud cloud = RecordedParticlesInView(line);
    const auto estimate = [&](const std::unique_ptr<InformationEstimator>& estimator) {
      return estimator->Estimate(cloud.view(), sensor);
    };
    const double exact = number("exact");
    EXPECT_NEAR(estimate(MakeQuadrature()), exact, 1e-5);
    EXPECT_NEAR(estimate(MakeLiteralSigmaPoints()), number("sigma_point"), 1e-5);
    EXPECT_NEAR(estimate(MakeEstimator(EstimatorKind::kTaylor0)), number("taylor0"), 1e-4);
    OnEveryInstructionSet([&] {
      ToPolar(cloud.x_m, cloud.y_m, cloud.range_m, cloud.bearing_rad);
      EXPECT_NEAR(estimate(MakeEstimator(EstimatorKind::kSigmaPoints)), number("sigma_point"),
                  1e-4);
      EXPECT_NEAR(estimate(MakeEstimator(EstimatorKind::kLattice)), exact, 1e-3 * exact + 1e-9);
    });
  }
  EXPECT_GT(cases, 0);
}

}  // namespace
}  // namespace aspire::information
