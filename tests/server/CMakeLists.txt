find_package(OpenSSL REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(ZLIB REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
list(FILTER sources EXCLUDE REGEX "/out_of_memory_test\\.cc$")
if(NOT ASPIRE_BUILD_CLI)
  list(FILTER sources EXCLUDE REGEX "/security_test\\.cc$")
endif()
aspire_test(server_test SOURCES ${sources}
  LIBRARIES aspire_client aspire_server OpenSSL::SSL SQLite::SQLite3 ZLIB::ZLIB)
# The tests only send and compare messages.
target_compile_options(server_test PRIVATE -O0)
add_dependencies(server_test aspire-server)
if(ASPIRE_BUILD_CLI)
  add_dependencies(server_test aspire)
endif()

# A sanitizer brings an operator new of its own.
if(NOT CMAKE_CXX_FLAGS_RELEASE MATCHES "-fsanitize")
  aspire_test(out_of_memory_test SOURCES out_of_memory_test.cc fixture.cc program.cc wire.cc
    LIBRARIES aspire_server OpenSSL::SSL)
  target_compile_options(out_of_memory_test PRIVATE -O0)
endif()

add_test(NAME Server.FoldersFormLayers
  COMMAND ${ASPIRE_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/layers_test.py)

# The tests that leave out gRPC, whose locks ThreadSanitizer cannot see. docs/server.md says more.
if(CMAKE_CXX_FLAGS_RELEASE MATCHES "-fsanitize=thread")
  aspire_test(threads_test SOURCES handlers_test.cc program.cc scheduler_test.cc script.cc
    LIBRARIES aspire_server)
endif()
