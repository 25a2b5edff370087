find_package(Protobuf REQUIRED)
find_package(PkgConfig REQUIRED)
# gRPC's CMake package on Debian names plugins that may not be installed.
pkg_check_modules(GRPC REQUIRED IMPORTED_TARGET GLOBAL grpc++)
find_program(GRPC_CPP_PLUGIN grpc_cpp_plugin REQUIRED)

file(GLOB protos CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} aspire/v1/*.proto)
foreach(proto ${protos})
  string(REPLACE ".proto" "" stem ${proto})
  list(APPEND generated ${stem}.pb.cc ${stem}.pb.h)
  file(STRINGS ${proto} services REGEX "^service ")
  if(services)
    list(APPEND service_protos ${proto})
    list(APPEND generated ${stem}.grpc.pb.cc ${stem}.grpc.pb.h)
  endif()
endforeach()
list(TRANSFORM generated PREPEND ${CMAKE_CURRENT_BINARY_DIR}/)

add_custom_command(
  OUTPUT ${generated}
  COMMAND protobuf::protoc -I. --cpp_out=${CMAKE_CURRENT_BINARY_DIR} ${protos}
  COMMAND protobuf::protoc -I. --grpc_out=${CMAKE_CURRENT_BINARY_DIR}
          --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN} ${service_protos}
  DEPENDS ${protos}
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
add_custom_target(aspire_proto_sources DEPENDS ${generated})

add_library(aspire_proto ${generated})
add_dependencies(aspire_proto aspire_proto_sources)
target_include_directories(aspire_proto SYSTEM PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}>)
target_link_libraries(aspire_proto PUBLIC protobuf::libprotobuf PkgConfig::GRPC)
