# Cross-compiles for Linux on ASPIRE_ARCHITECTURE, against the libraries that sysroot.sh unpacks.
set(ASPIRE_ARCHITECTURE aarch64 CACHE STRING "aarch64 or x86_64")
list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES ASPIRE_ARCHITECTURE)
set(triplet ${ASPIRE_ARCHITECTURE}-linux-gnu)

set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR ${ASPIRE_ARCHITECTURE})
set(CMAKE_C_COMPILER ${triplet}-gcc)
set(CMAKE_CXX_COMPILER ${triplet}-g++)

cmake_path(SET CMAKE_SYSROOT NORMALIZE ${CMAKE_CURRENT_LIST_DIR}/../build/sysroot/${ASPIRE_ARCHITECTURE})
set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
set(CMAKE_FIND_ROOT_PATH_MODE_LIBRARY ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_INCLUDE ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_PACKAGE ONLY)
set(libraries ${CMAKE_SYSROOT}/usr/lib/${triplet})
set(ENV{PKG_CONFIG_SYSROOT_DIR} ${CMAKE_SYSROOT})
set(ENV{PKG_CONFIG_LIBDIR} ${libraries}/pkgconfig:${CMAKE_SYSROOT}/usr/share/pkgconfig)

# Only an installation links BLAS and LAPACK into the folder above them.
set(library_path ${libraries}:${libraries}/blas:${libraries}/lapack)
set(CMAKE_EXE_LINKER_FLAGS_INIT "\"-Wl,-rpath-link,${library_path}\"")
set(CMAKE_CROSSCOMPILING_EMULATOR qemu-${ASPIRE_ARCHITECTURE} -L ${CMAKE_SYSROOT}
  -E LD_LIBRARY_PATH=${library_path})
if(ASPIRE_ARCHITECTURE STREQUAL aarch64)
  # A Raspberry Pi 4's processor, which has NEON and nothing newer.
  list(APPEND CMAKE_CROSSCOMPILING_EMULATOR -cpu cortex-a72)
endif()
