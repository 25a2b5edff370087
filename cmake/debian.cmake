# One Debian package for each component of install.cmake.
set(CPACK_GENERATOR DEB)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_PACKAGE_CONTACT "The ASPIRe authors" CACHE STRING "The packages' maintainer")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR}/packages)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
  OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

# debian_package(COMPONENT NAME DESCRIPTION [DEPENDENCY...]). Shared libraries are found by
# dpkg-shlibdeps.
macro(debian_package component name description)
  string(TOUPPER ${component} upper)
  list(APPEND CPACK_COMPONENTS_ALL ${component})
  set(CPACK_DEBIAN_${upper}_PACKAGE_NAME ${name})
  set(CPACK_DEBIAN_${upper}_DESCRIPTION "${description}")
  string(JOIN ", " CPACK_DEBIAN_${upper}_PACKAGE_DEPENDS ${ARGN})
  install(FILES LICENSE RENAME copyright
    DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/${name} COMPONENT ${component})
endmacro()

set(same "(= ${PROJECT_VERSION})")
debian_package(examples aspire-examples "Scenarios, maps, robot files and example programs.")
set(CPACK_DEBIAN_EXAMPLES_PACKAGE_ARCHITECTURE all)
debian_package(dev libaspire-dev "The C++ libraries aspire::core and aspire::client."
  libabsl-dev libgrpc++-dev libhwy-dev libprotobuf-dev libstb-dev libyaml-cpp-dev pkg-config
  zlib1g-dev)
if(TARGET aspire-server)
  debian_package(server aspire-server "The gRPC service, with its metrics and live view.")
endif()
if(TARGET aspire)
  debian_package(cli aspire "The command line: simulator, sessions, maps and benchmarks."
    "aspire-examples ${same}" "aspire-server ${same}" fonts-dejavu-core)
endif()
if(TARGET aspire-robot)
  debian_package(robot aspire-robot "The robot-side client, its base supervisor and an emulator."
    "aspire-examples ${same}")
endif()

include(CPack)
