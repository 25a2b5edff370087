find_package(CLI11 REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto SSL)
find_package(PkgConfig REQUIRED)
find_package(spdlog REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(LIBPQ REQUIRED IMPORTED_TARGET libpq)
pkg_check_modules(PROMETHEUS REQUIRED IMPORTED_TARGET prometheus-cpp-core)
pkg_check_modules(MICROHTTPD REQUIRED IMPORTED_TARGET libmicrohttpd)
pkg_check_modules(ZSTD REQUIRED IMPORTED_TARGET libzstd)
find_library(GRPC_REFLECTION_LIBRARY grpc++_reflection REQUIRED)

# The stored format's own messages and the health service's, which no client needs.
set(stored ${CMAKE_CURRENT_BINARY_DIR}/generated)
file(GLOB api_protos ${PROJECT_SOURCE_DIR}/proto/aspire/v1/*.proto)
find_package(Protobuf REQUIRED)
add_custom_command(
  OUTPUT ${stored}/aspire/stored/records.pb.cc ${stored}/aspire/stored/records.pb.h
  COMMAND ${CMAKE_COMMAND} -E make_directory ${stored}
  COMMAND protobuf::protoc -I. --cpp_out=${stored} aspire/stored/records.proto
  DEPENDS ${PROJECT_SOURCE_DIR}/proto/aspire/stored/records.proto ${api_protos}
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}/proto)
set(health ${stored}/server/transport/health.pb)
add_custom_command(
  OUTPUT ${health}.cc ${health}.h
  COMMAND ${CMAKE_COMMAND} -E make_directory ${stored}
  COMMAND protobuf::protoc -I. --cpp_out=${stored} server/transport/health.proto
  DEPENDS transport/health.proto
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
add_library(aspire_stored_proto ${stored}/aspire/stored/records.pb.cc ${health}.cc)
set_target_properties(aspire_stored_proto PROPERTIES UNITY_BUILD OFF)  # Their names clash.
target_include_directories(aspire_stored_proto SYSTEM PUBLIC ${stored})
target_link_libraries(aspire_stored_proto PUBLIC aspire_proto)
# The API's own target of generated files, which the lint builds first, then covers these too.
add_custom_target(aspire_stored_proto_sources
  DEPENDS ${stored}/aspire/stored/records.pb.h ${health}.h)
add_dependencies(aspire_proto_sources aspire_stored_proto_sources)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
list(FILTER sources EXCLUDE REGEX "/main\\.cc$")
add_library(aspire_server ${sources})
aspire_target(aspire_server)
target_compile_definitions(aspire_server PUBLIC ASPIRE_SERVER_VERSION="${PROJECT_VERSION}")
target_link_libraries(aspire_server
  PUBLIC aspire_core aspire_proto aspire_stored_proto
  PRIVATE OpenSSL::SSL PkgConfig::MICROHTTPD PkgConfig::PROMETHEUS spdlog::spdlog
          PkgConfig::LIBPQ PkgConfig::ZSTD SQLite::SQLite3 ZLIB::ZLIB ${GRPC_REFLECTION_LIBRARY})

add_executable(aspire-server main.cc)
aspire_target(aspire-server)
# It only reads flags, and CLI11 is slow to optimise.
target_compile_options(aspire-server PRIVATE -O0)
target_link_libraries(aspire-server PRIVATE aspire_server absl::synchronization CLI11::CLI11)

add_subdirectory(web)
