#include "clients/robot/emulator/video_pipe.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>

#include <cstring>

#include "absl/strings/str_cat.h"

namespace aspire::robot {

std::string VideoHeader(int width, int height, int frames_per_s) {
  return absl::StrCat("YUV4MPEG2 W", width, " H", height, " F", frames_per_s, ":1 Ip A1:1 Cmono\n");
}

absl::StatusOr<std::unique_ptr<VideoPipe>> VideoPipe::Create(std::filesystem::path path,
                                                             std::string header) {
  std::error_code ignored;
  if (!std::filesystem::is_fifo(path, ignored) && mkfifo(path.c_str(), 0600) != 0) {
    return absl::InvalidArgumentError(absl::StrCat(path.string(), ": ", std::strerror(errno)));
  }
  return std::unique_ptr<VideoPipe>(new VideoPipe(std::move(path), std::move(header)));
}

VideoPipe::~VideoPipe() {
  // A reader that is still waiting to open it is let through, and finds its end.
  const Descriptor release(open(path_.c_str(), O_WRONLY | O_NONBLOCK | O_CLOEXEC));
  unlink(path_.c_str());
}

void VideoPipe::Write(std::span<const uint8_t> image, const std::stop_token& stop) {
  std::string bytes;
  if (!fd_.valid()) {
    fd_ = Descriptor(open(path_.c_str(), O_WRONLY | O_NONBLOCK | O_CLOEXEC));
    if (!fd_.valid()) return;
    fcntl(fd_.get(), F_SETPIPE_SZ, static_cast<int>(image.size()));
    bytes = header_;
  }
  bytes.append(kVideoFrameHeader).append(image.begin(), image.end());
  for (size_t sent = 0; sent < bytes.size() && !stop.stop_requested();) {
    pollfd watched{fd_.get(), POLLOUT};
    poll(&watched, 1, 100);
    const ssize_t count = write(fd_.get(), &bytes[sent], bytes.size() - sent);
    if (count < 0 && errno != EAGAIN && errno != EINTR) {
      fd_ = Descriptor();
      return;
    }
    sent += std::max<ssize_t>(count, 0);
  }
}

}  // namespace aspire::robot
