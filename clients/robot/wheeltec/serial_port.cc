#include "clients/robot/wheeltec/serial_port.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <termios.h>

#include <cerrno>
#include <cstring>

#include "absl/strings/str_cat.h"

namespace aspire::robot {
namespace {

absl::Status PortError(const std::string& device, int error) {
  const auto explain = [&]() -> std::string {
    switch (error) {
      case ENOENT:
        return "does not exist. Plug in the base, or name its port with --serial "
               "(see /dev/serial/by-id/)";
      case EACCES:
        return "may not be opened by this user. Run `sudo usermod -aG dialout $USER` and log in "
               "again";
      case EBUSY:
      case EWOULDBLOCK:
        return "is in use. Stop the other aspire-robot, or the vendor's wheeltec_robot node";
      case ENOTTY:
        return "is not a serial port. Name the base's port with --serial";
      default:
        return absl::StrCat("failed: ", std::strerror(error), ". Check the USB cable");
    }
  };
  return absl::UnavailableError(absl::StrCat(device, " ", explain()));
}

}  // namespace

absl::StatusOr<SerialPort> SerialPort::Open(const std::string& device) {
  Descriptor fd(open(device.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
  termios settings{};
  // The lock keeps out programs that ask for it, even as root; TIOCEXCL keeps out the rest.
  if (!fd.valid() || tcgetattr(fd.get(), &settings) != 0 ||
      flock(fd.get(), LOCK_EX | LOCK_NB) != 0 || ioctl(fd.get(), TIOCEXCL) != 0) {
    return PortError(device, errno);
  }
  SerialPort port(std::move(fd));
  cfmakeraw(&settings);
  cfsetspeed(&settings, B115200);
  settings.c_iflag &= ~(IXOFF | IXANY);
  // Without HUPCL, closing leaves DTR alone: boards that wire it to reset would run their
  // power-on test, which drives.
  settings.c_cflag &= ~(CSTOPB | CRTSCTS | HUPCL);
  settings.c_cflag |= CLOCAL | CREAD;
  if (tcsetattr(port.descriptor(), TCSANOW, &settings) != 0) return PortError(device, errno);
  tcflush(port.descriptor(), TCIFLUSH);
  return port;
}

SerialPort::~SerialPort() {
  if (fd_.valid()) ioctl(fd_.get(), TIOCNXCL);
}

absl::StatusOr<std::vector<uint8_t>> SerialPort::Read() {
  std::vector<uint8_t> bytes(4096);
  const ssize_t count = read(fd_.get(), bytes.data(), bytes.size());
  if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR)) {
    return absl::UnavailableError("the port was unplugged");
  }
  bytes.resize(std::max<ssize_t>(count, 0));
  return bytes;
}

void SerialPort::Write(std::span<const uint8_t> bytes) {
  constexpr int kBacklogBytes = 128;  // 11 ms on the wire.
  int queued = 0;
  if (ioctl(fd_.get(), TIOCOUTQ, &queued) == 0 && queued > kBacklogBytes) {
    tcflush(fd_.get(), TCOFLUSH);
  }
  if (write(fd_.get(), bytes.data(), bytes.size()) != std::ssize(bytes)) {
    tcflush(fd_.get(), TCOFLUSH);
  }
}

}  // namespace aspire::robot
