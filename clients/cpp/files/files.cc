#include "clients/cpp/files/files.h"

#include <unistd.h>
#include <bit>
#include <cerrno>
#include <cstdio>
#include <memory>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"

namespace aspire::client {
namespace {

struct FileCloser {
  void operator()(std::FILE* file) const { std::fclose(file); }
};

// These keep clear of the codes that speak of a server, such as Unavailable and PermissionDenied.
absl::Status ReadError(const std::filesystem::path& path, int error) {
  return {error == ENOENT ? absl::StatusCode::kNotFound : absl::StatusCode::kInvalidArgument,
          absl::StrFormat("%s: cannot read it: %s", path.string(),
                          std::generic_category().message(error))};
}

absl::Status WriteError(const std::filesystem::path& path, int error) {
  return absl::FailedPreconditionError(absl::StrFormat("%s: cannot write it: %s", path.string(),
                                                       std::generic_category().message(error)));
}

void AppendUtf8(char32_t code, std::string& text) {
  const int trailing = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
  constexpr unsigned char kLeads[] = {0, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(kLeads[trailing] | code >> (6 * trailing));
  for (int i = trailing - 1; i >= 0; --i) text += static_cast<char>(0x80 | (code >> (6 * i) & 63));
}

std::string FromUtf16(std::string_view bytes, bool big_endian) {
  const auto unit_at = [&](size_t i) -> char32_t {
    return static_cast<unsigned char>(bytes[i + !big_endian]) << 8 |
           static_cast<unsigned char>(bytes[i + big_endian]);
  };
  std::string text;
  for (size_t i = 0; i + 1 < bytes.size(); i += 2) {
    char32_t code = unit_at(i);
    if ((code & 0xFC00) == 0xD800 && i + 3 < bytes.size() && (unit_at(i + 2) & 0xFC00) == 0xDC00) {
      i += 2;
      code = 0x10000 + ((code & 0x3FF) << 10 | (unit_at(i) & 0x3FF));
    }
    AppendUtf8(code, text);
  }
  return text;
}

}  // namespace

absl::StatusOr<std::string> ReadFile(const std::filesystem::path& path, size_t most_bytes) {
  const std::unique_ptr<std::FILE, FileCloser> file(std::fopen(path.c_str(), "rbe"));
  if (!file) return ReadError(path, errno);
  std::error_code no_size;  // A pipe has none.
  bool too_long = std::filesystem::file_size(path, no_size) > most_bytes && !no_size;
  std::string bytes;
  while (!too_long && !std::feof(file.get())) {
    char block[1 << 16];
    bytes.append(block, std::fread(block, 1, sizeof block, file.get()));
    if (std::ferror(file.get())) return ReadError(path, errno);
    too_long = bytes.size() > most_bytes;
  }
  if (too_long) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "%s: is larger than the limit of %d KiB for such a file", path.string(), most_bytes >> 10));
  }
  return bytes;
}

absl::Status WriteFile(const std::filesystem::path& path, std::string_view bytes) {
  std::error_code ignored;  // Opening the file reports any failure.
  std::filesystem::create_directories(path.parent_path(), ignored);
  // A link, a pipe or a device such as /dev/stdout is written through, never replaced.
  const auto existing = std::filesystem::symlink_status(path, ignored);
  const bool in_place = exists(existing) && !is_regular_file(existing);
  const std::string draft = in_place ? path.string() : absl::StrCat(path.string(), ".", getpid());
  std::FILE* file = std::fopen(draft.c_str(), "wbe");
  if (!file) return WriteError(path, errno);
  const bool written = std::fwrite(bytes.data(), 1, bytes.size(), file) == bytes.size();
  if (std::fclose(file) == 0 && written &&
      (in_place || std::rename(draft.c_str(), path.c_str()) == 0)) {
    return absl::OkStatus();
  }
  const int error = errno;
  if (!in_place) std::remove(draft.c_str());
  return WriteError(path, error);
}

absl::StatusOr<std::string> DecodeText(std::string_view bytes) {
  // Without a mark, the first character is ASCII, and so shows the byte order.
  const bool big_endian = bytes.starts_with("\xFE\xFF") || bytes.starts_with('\0');
  const bool utf16 =
      big_endian || bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[1] == '\0');
  if (utf16 && bytes.size() % 2 != 0) {
    return absl::InvalidArgumentError("is not text, or is UTF-16 that was cut short");
  }
  std::string text = utf16 ? FromUtf16(bytes, big_endian) : std::string(bytes);
  if (text.ends_with('\x1A')) text.pop_back();  // DOS's end of file.
  if (text.find('\0') != std::string::npos) {
    return absl::InvalidArgumentError("is not text in UTF-8 or UTF-16");
  }
  return absl::StrReplaceAll(text, {{"\xEF\xBB\xBF", ""}, {"\r\n", "\n"}, {"\r", "\n"}});
}

bool IsUtf8(std::string_view text) {
  // Below these, a character has a shorter form. By how many bytes follow its first.
  constexpr char32_t kLeast[] = {0, 0x80, 0x800, 0x10000};
  while (!text.empty()) {
    const auto first = static_cast<unsigned char>(text[0]);
    const int ones = std::countl_one(first);
    const size_t following = ones == 0 ? 0 : ones - 1;
    if (ones == 1 || ones > 4 || following >= text.size()) return false;
    char32_t code = first & (0x7F >> ones);
    for (const char byte : text.substr(1, following)) {
      if ((byte & 0xC0) != 0x80) return false;
      code = code << 6 | (byte & 0x3F);
    }
    const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    if (code < kLeast[following] || code > 0x10FFFF || surrogate) return false;
    text.remove_prefix(following + 1);
  }
  return true;
}

std::string Quoted(std::string_view text) {
  constexpr size_t kLongest = 120;
  const std::string shown(text.substr(0, kLongest));
  const std::string escaped =
      IsUtf8(shown) ? absl::Utf8SafeCHexEscape(shown) : absl::CHexEscape(shown);
  return absl::StrCat("\"", absl::StrReplaceAll(escaped, {{"\\\\", "\\"}, {"\\'", "'"}}),
                      text.size() > kLongest ? "...\"" : "\"");
}

}  // namespace aspire::client
