#include "clients/robot/emulator/pseudo_terminal.h"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <termios.h>

#include <array>
#include <cstdlib>
#include <cstring>

#include "absl/strings/str_cat.h"

namespace aspire::robot {

absl::StatusOr<std::unique_ptr<PseudoTerminal>> PseudoTerminal::Open(std::filesystem::path link) {
  std::unique_ptr<PseudoTerminal> terminal(new PseudoTerminal);
  terminal->near_end_ = Descriptor(posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
  const int near = terminal->near_end_.get();
  std::array<char, 64> name{};
  if (near >= 0 && grantpt(near) == 0 && unlockpt(near) == 0 &&
      ptsname_r(near, name.data(), name.size()) == 0) {
    terminal->far_end_ = Descriptor(open(name.data(), O_RDWR | O_NOCTTY | O_CLOEXEC));
  }
  termios settings{};
  if (tcgetattr(terminal->far_end_.get(), &settings) != 0) {
    return absl::InternalError(absl::StrCat("no pseudo-terminal: ", std::strerror(errno)));
  }
  cfmakeraw(&settings);
  tcsetattr(terminal->far_end_.get(), TCSANOW, &settings);

  std::error_code error;
  if (std::filesystem::read_symlink(link, error).parent_path() == "/dev/pts") {
    std::filesystem::remove(link, error);
  }
  std::filesystem::create_symlink(name.data(), link, error);
  if (error) return absl::InvalidArgumentError(absl::StrCat(link.string(), ": ", error.message()));
  terminal->link_ = std::move(link);
  return terminal;
}

PseudoTerminal::~PseudoTerminal() {
  std::error_code ignored;
  std::filesystem::remove(link_, ignored);
}

std::vector<uint8_t> PseudoTerminal::Read() {
  // A real port forgets its exclusive mode when its user dies; a pseudo-terminal would keep it.
  ioctl(far_end_.get(), TIOCNXCL);
  std::vector<uint8_t> bytes(4096);
  bytes.resize(std::max<ssize_t>(read(near_end_.get(), bytes.data(), bytes.size()), 0));
  return bytes;
}

void PseudoTerminal::Write(std::span<const uint8_t> bytes) {
  if (write(near_end_.get(), bytes.data(), bytes.size()) < 0) tcflush(far_end_.get(), TCIFLUSH);
}

}  // namespace aspire::robot
