find_package(SQLite3 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
aspire_test(server_test SOURCES ${sources} LIBRARIES aspire_server SQLite::SQLite3)
# The tests only send and compare messages.
target_compile_options(server_test PRIVATE -O0)
add_dependencies(server_test aspire-server)
