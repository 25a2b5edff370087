# Two programs that use ASPIRe as a library. docs/install.md has the commands that build them.
cmake_minimum_required(VERSION 3.25)
project(aspire_examples LANGUAGES C CXX)

set(ASPIRE_GIT_URL "" CACHE STRING "Build ASPIRe from this repository, instead of finding it")
set(ASPIRE_GIT_TAG main CACHE STRING "The commit, tag or branch to build")
if(ASPIRE_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(aspire GIT_REPOSITORY ${ASPIRE_GIT_URL} GIT_TAG ${ASPIRE_GIT_TAG})
  FetchContent_MakeAvailable(aspire)
else()
  find_package(aspire 0.1 REQUIRED COMPONENTS core client)
endif()

add_executable(in_process in_process.cc)
target_link_libraries(in_process PRIVATE aspire::core)

add_executable(over_grpc over_grpc.cc)
target_link_libraries(over_grpc PRIVATE aspire::client)
