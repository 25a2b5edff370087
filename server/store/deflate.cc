#include "server/store/deflate.h"

#include <zlib.h>

#include <new>

namespace aspire::server {

void AppendDeflated(std::string_view plain, std::string& to) {
  const size_t start = to.size();
  uLongf size = compressBound(plain.size());
  to.resize(start + size);
  if (compress2(reinterpret_cast<Bytef*>(&to[start]), &size,
                reinterpret_cast<const Bytef*>(plain.data()), plain.size(), Z_BEST_SPEED) != Z_OK) {
    throw std::bad_alloc();
  }
  to.resize(start + size);
  to.shrink_to_fit();
}

std::optional<std::string> Inflate(std::string_view deflated, size_t plain_bytes) {
  constexpr size_t kBestRatio = 1032;  // That the format allows.
  if (plain_bytes / kBestRatio > deflated.size()) return std::nullopt;
  std::string plain(plain_bytes, '\0');
  uLongf size = plain_bytes;
  if (uncompress(reinterpret_cast<Bytef*>(plain.data()), &size,
                 reinterpret_cast<const Bytef*>(deflated.data()), deflated.size()) != Z_OK ||
      size != plain_bytes) {
    return std::nullopt;
  }
  return plain;
}

}  // namespace aspire::server
