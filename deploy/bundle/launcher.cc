// Each program in a bundle's bin/ is this one, linked statically. It starts the real program of the
// same name through the bundle's own loader and libraries:
//
//   bin/NAME            this launcher
//   bin/.loader         the C library's loader. It is what /proc/self/exe then names, so lying here
//                       it lets a program find its siblings and ../share as usual
//   libexec/NAME        the program
//   libexec/names/NAME  a link to the loader, which gives the process its name in ps and pkill
//   lib/                the libraries
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <string>
#include <vector>

namespace {

constexpr int kCannotStart = 127;  // As shells and the loader have it.

// The host's settings are for the host's libraries.
void IsolateEnvironment(const std::filesystem::path& bundle) {
  unsetenv("LD_PRELOAD");
  unsetenv("LD_AUDIT");
  setenv("FONTCONFIG_FILE", (bundle / "share/fonts/fonts.conf").c_str(), /*replace=*/1);
  setenv("OPENSSL_CONF", "/dev/null", /*replace=*/0);
}

}  // namespace

int main(int argc, char** argv) {
  std::error_code error;
  const std::filesystem::path self = std::filesystem::read_symlink("/proc/self/exe", error);
  if (error || argc < 1) {
    std::fputs("ASPIRe cannot find its bundle without /proc/self/exe. Mount /proc.\n", stderr);
    return kCannotStart;
  }
  const std::filesystem::path bundle = self.parent_path().parent_path();
  const std::string loader = bundle / "libexec/names" / self.filename();
  const std::string program = bundle / "libexec" / self.filename();
  IsolateEnvironment(bundle);

  // --library-path replaces LD_LIBRARY_PATH, in which ROS puts libraries with the names of ours.
  // The loader expands $ORIGIN after splitting the list, so the bundle's path may hold a colon.
  std::vector<const char*> command = {loader.c_str(), "--library-path", "$ORIGIN/../lib",
                                      "--argv0",      argv[0],          program.c_str()};
  command.insert(command.end(), argv + 1, argv + argc + 1);
  execv(loader.c_str(), const_cast<char* const*>(command.data()));
  std::fprintf(stderr,
               "%s: cannot start %s: %s.\nKeep the bundle whole: link to its programs, and do not "
               "copy or rename them.\n",
               argv[0], loader.c_str(), std::strerror(errno));
  return kCannotStart;
}
