# Builds the library with cargo and offers it as `quarkey::quarkey`: by add_subdirectory, or by
# find_package(quarkey) or pkg-config once it is installed.
cmake_minimum_required(VERSION 3.20)
# The packaged crate states its own version, and in the repository the workspace does.
file(STRINGS "${CMAKE_CURRENT_LIST_DIR}/Cargo.toml" version REGEX "^version = " LIMIT_COUNT 1)
if(NOT version)
  file(STRINGS "${CMAKE_CURRENT_LIST_DIR}/../../Cargo.toml" version REGEX "^version = " LIMIT_COUNT 1)
endif()
string(REGEX MATCH "[0-9.]+" version "${version}")
project(quarkey VERSION "${version}" LANGUAGES C)
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(QUARKEY_TARGET "" CACHE STRING "Rust's name for the target, such as thumbv7em-none-eabihf")
if(CMAKE_CROSSCOMPILING AND NOT QUARKEY_TARGET)
  message(FATAL_ERROR "Set QUARKEY_TARGET to Rust's name for your target: thumbv7em-none-eabi, "
    "thumbv7em-none-eabihf with -mfloat-abi=hard, riscv32imc-unknown-none-elf, or another from "
    "`rustup target list`.")
endif()
option(QUARKEY_IDENTITY "Add the P-256 public key and signing, and define QUARKEY_P256_SIGNING" OFF)
find_program(QUARKEY_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin" NO_CMAKE_FIND_ROOT_PATH REQUIRED)
set(QUARKEY_CARGO_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")

set(profile host)
set(bare_metal OFF)
set(system_libraries "")
if(QUARKEY_TARGET MATCHES "-none(-|$)")
  set(profile device)
  set(bare_metal ON)
elseif(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  set(system_libraries -lpthread -ldl -lm)
endif()
list(JOIN system_libraries " " system_flags)
if(QUARKEY_TARGET)
  set(target_option --target "${QUARKEY_TARGET}")
endif()
set(definitions "")
if(QUARKEY_IDENTITY)
  set(feature_option --features identity)
  set(definitions QUARKEY_P256_SIGNING)
  set(definition_flags " -D${definitions}")
endif()
set(archive libquarkey_c.a)
set(built "${QUARKEY_CARGO_DIR}/${QUARKEY_TARGET}/${profile}/${archive}")
set(seal "")
if(bare_metal OR CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF")
  set(from_cargo "${built}")
  set(built "${PROJECT_BINARY_DIR}/${archive}")
  set(seal COMMAND "${CMAKE_COMMAND}" "-DFROM=${from_cargo}" "-DTO=${built}" -DBARE_METAL=${bare_metal}
    "-DLINKER=${CMAKE_LINKER}" "-DOBJCOPY=${CMAKE_OBJCOPY}" "-DAR=${CMAKE_AR}" -P cmake/seal.cmake)
endif()

# Cargo knows what is stale, so it runs every time.
add_custom_target(quarkey_cargo ALL
  COMMAND "${QUARKEY_CARGO}" build --locked --config device.toml --profile ${profile}
          ${target_option} ${feature_option} --target-dir "${QUARKEY_CARGO_DIR}"
  ${seal}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  BYPRODUCTS "${built}"
  VERBATIM)

add_library(quarkey::quarkey STATIC IMPORTED GLOBAL)
add_dependencies(quarkey::quarkey quarkey_cargo)
set_target_properties(quarkey::quarkey PROPERTIES
  IMPORTED_LOCATION "${built}"
  INTERFACE_INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}/include"
  INTERFACE_COMPILE_DEFINITIONS "${definitions}"
  INTERFACE_LINK_LIBRARIES "${system_libraries}")

set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/quarkey")
configure_package_config_file(cmake/quarkey-config.cmake.in quarkey-config.cmake
  INSTALL_DESTINATION "${package_dir}" PATH_VARS CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(quarkey-config-version.cmake COMPATIBILITY SameMinorVersion)
file(RELATIVE_PATH lib_to_include "${CMAKE_INSTALL_FULL_LIBDIR}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
configure_file(cmake/quarkey.pc.in quarkey.pc @ONLY)

install(FILES "${built}" DESTINATION "${CMAKE_INSTALL_LIBDIR}")
install(FILES include/quarkey.h DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(FILES "${PROJECT_BINARY_DIR}/quarkey.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
install(FILES "${PROJECT_BINARY_DIR}/quarkey-config.cmake"
  "${PROJECT_BINARY_DIR}/quarkey-config-version.cmake" DESTINATION "${package_dir}")
