find_package(PkgConfig REQUIRED)
find_package(yaml-cpp REQUIRED GLOBAL)
find_package(ZLIB REQUIRED GLOBAL)
pkg_check_modules(STB REQUIRED IMPORTED_TARGET GLOBAL stb)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(aspire_client ${sources})
aspire_target(aspire_client)
aspire_public_library(client)
target_link_libraries(aspire_client
  PUBLIC aspire_proto absl::status absl::statusor absl::strings absl::str_format Threads::Threads
  PRIVATE yaml-cpp ZLIB::ZLIB PkgConfig::STB)
