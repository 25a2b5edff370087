file(GLOB sources CONFIGURE_DEPENDS *.cc)
aspire_test(server_test SOURCES ${sources} LIBRARIES aspire_server)
# The tests only send and compare messages.
target_compile_options(server_test PRIVATE -O0)
add_dependencies(server_test aspire-server)
