#pragma once

// Results as text for a person (text_reports.cc) and as JSON (json_reports.cc).

#include <string>
#include <vector>

#include "clients/cpp/files/ros_map.h"
#include "clients/sim/bench/runner.h"
#include "clients/sim/episode.h"

namespace aspire::cli {

std::string MapText(const client::RosMap& map);
std::string MapJson(const client::RosMap& map);

std::string InitJson(const std::string& scenario_path, const std::string& robot_path, double scale);

std::string RunText(const sim::Outcome& outcome);
std::string RunJson(const sim::Stage& stage, const sim::Outcome& outcome);

// One study on one suite.
struct SuiteReport {
  sim::BenchPlan plan;
  std::vector<sim::ArmResult> results;
};

// What was played, in one line.
std::string BenchCaption(const sim::Study& study, const sim::BenchPlan& plan);
// The tables are Markdown.
std::string BenchText(const sim::Study& study, const SuiteReport& report);
std::string BenchJson(const sim::Study& study, const std::vector<SuiteReport>& reports);

}  // namespace aspire::cli
