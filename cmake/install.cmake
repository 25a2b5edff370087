# What `cmake --install` puts where. Each component is also a Debian package (debian.cmake).
include(CMakePackageConfigHelpers)

set(data_dir ${CMAKE_INSTALL_DATADIR}/aspire)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/aspire)

function(install_unit part)
  install(FILES deploy/systemd/aspire-${part}.service
    DESTINATION lib/systemd/system COMPONENT ${part})
  install(FILES deploy/systemd/${part}-network.conf
    DESTINATION ${data_dir}/systemd COMPONENT ${part})
endfunction()

if(TARGET aspire-server)
  install(TARGETS aspire-server COMPONENT server)
  install_unit(server)
  install(FILES deploy/prometheus/alerts.yaml deploy/grafana/dashboard.json
    DESTINATION ${data_dir} COMPONENT server)
endif()
if(TARGET aspire)
  install(TARGETS aspire COMPONENT cli)
endif()
if(TARGET aspire-robot)
  install(TARGETS aspire-robot aspire-base-supervisor aspire-emulator COMPONENT robot)
  install_unit(robot)
  install(FILES deploy/udev/70-aspire.rules DESTINATION lib/udev/rules.d COMPONENT robot)
endif()
install(DIRECTORY examples DESTINATION ${data_dir} COMPONENT examples PATTERN __pycache__ EXCLUDE)

# install_library(NAME FOLDER TARGET...): aspire::NAME, whose header is in FOLDER/include.
function(install_library name folder)
  install(TARGETS ${ARGN} EXPORT ${name} COMPONENT dev
    INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(EXPORT ${name} NAMESPACE aspire:: FILE aspire-${name}-targets.cmake
    DESTINATION ${package_dir} COMPONENT dev)
  install(CODE "
    include([[${PROJECT_SOURCE_DIR}/cmake/public-headers.cmake]])
    install_public_header([[${PROJECT_SOURCE_DIR}/${folder}/include/aspire/${name}.h]] aspire/${name}.h
      [[${PROJECT_SOURCE_DIR}]] [[${PROJECT_BINARY_DIR}]] [[${CMAKE_INSTALL_INCLUDEDIR}]])"
    COMPONENT dev)
endfunction()

install_library(core core aspire_core)
if(TARGET aspire_client)
  set_target_properties(aspire_proto PROPERTIES EXPORT_NAME proto)
  install_library(client clients/cpp aspire_client aspire_proto)
  install(DIRECTORY proto/aspire DESTINATION ${CMAKE_INSTALL_INCLUDEDIR} COMPONENT dev)
endif()
write_basic_package_version_file(${PROJECT_BINARY_DIR}/aspire-config-version.cmake
  COMPATIBILITY SameMajorVersion)
install(FILES cmake/aspire-config.cmake ${PROJECT_BINARY_DIR}/aspire-config-version.cmake
  DESTINATION ${package_dir} COMPONENT dev)
