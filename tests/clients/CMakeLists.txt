file(GLOB sources CONFIGURE_DEPENDS *.cc)
aspire_test(clients_test SOURCES ${sources} LIBRARIES aspire_sim rapidcheck ZLIB::ZLIB)
add_dependencies(clients_test aspire aspire-server)
