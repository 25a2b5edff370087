#pragma once

#include <span>
#include <string_view>

namespace aspire::server {

struct PageFile {
  std::string_view name;
  std::string_view content;
};

// The files of server/web/page, which the build embeds.
std::span<const PageFile> PageFiles();

}  // namespace aspire::server
