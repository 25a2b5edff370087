#pragma once

#include <sys/types.h>

#include <atomic>
#include <map>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "clients/robot/common/descriptor.h"

namespace aspire::robot {

// A line of --json output.
struct Record {
  std::map<std::string, double> numbers;  // And booleans.
  std::map<std::string, std::string> words;

  // NaN or empty if absent.
  double operator[](const std::string& key) const;
  std::string word(const std::string& key) const;
};

// One of the project's programs, in a process group of its own, with its output collected.
class Process {
 public:
  explicit Process(std::vector<std::string> command);
  ~Process();

  pid_t pid() const { return pid_; }
  // Of the one process that it has started.
  pid_t ChildPid() const;

  void Type(const std::string& line) const;
  // Stops reading and fills the pipe, as when a terminal's link stalls. Wait reads on.
  void StallOutput();
  bool HasEnded() const;
  // Waits for it and all that share its output to end. The exit status, or minus the signal.
  int Wait();

  // Those from `since_s` on, by their time_s.
  std::vector<Record> records(double since_s = 0) const;
  Record last() const;
  // Standard error, and what of standard output was not a record.
  std::string text() const;
  bool HasSaid(const std::string& words) const { return text().find(words) != std::string::npos; }

 private:
  void Collect(const Descriptor& output);

  pid_t pid_ = -1;
  Descriptor input_;
  std::atomic<bool> stalled_ = false;
  mutable std::mutex mutex_;
  std::vector<Record> records_;
  std::string text_;
  std::thread collector_;
};

}  // namespace aspire::robot
