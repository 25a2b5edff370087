# Lays the package out in build/python, for the tests and for use without pip.
set(package ${PROJECT_BINARY_DIR}/python/aspire_client)
file(GLOB modules CONFIGURE_DEPENDS src/aspire_client/*.py src/aspire_client/py.typed)
file(GLOB protos CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/proto/aspire/v1/*.proto)
find_package(Protobuf REQUIRED)

add_custom_command(
  OUTPUT ${package}/api.binpb
  COMMAND ${CMAKE_COMMAND} -E rm -rf ${package}
  COMMAND ${CMAKE_COMMAND} -E make_directory ${package}
  COMMAND ${CMAKE_COMMAND} -E copy ${modules} ${package}
  COMMAND protobuf::protoc --proto_path=${PROJECT_SOURCE_DIR}/proto --include_imports
          --descriptor_set_out=${package}/api.binpb aspire/v1/watch.proto
  DEPENDS ${modules} ${protos}
  COMMENT "Assembling the Python client"
  VERBATIM)
add_custom_target(aspire_python ALL DEPENDS ${package}/api.binpb)
