# Built by .ci/mbedtls. It sets MBEDTLS3 to that version's sources, MBEDTLS4 to the prefix of that
# version's binaries, and MADE to a folder with the profile's header and the manual's example.
cmake_minimum_required(VERSION 3.20)
project(quarkey_mbedtls_tests LANGUAGES C)
set(CMAKE_C_STANDARD 99)

set(QUARKEY_IDENTITY ON)
add_subdirectory(../../../crates/quarkey-c quarkey)
add_subdirectory(.. glue)

file(GLOB sources "${MBEDTLS3}/library/*.c")
add_library(mbedtls3 STATIC ${sources})
target_include_directories(mbedtls3 SYSTEM PUBLIC "${MBEDTLS3}/include")
target_compile_definitions(mbedtls3 PUBLIC MBEDTLS_CONFIG_FILE="${CMAKE_CURRENT_LIST_DIR}/config3.h")

# The binary reads the system's entropy through the same hook that the glue defines.
set(crypto "${PROJECT_BINARY_DIR}/libtfpsacrypto.a")
execute_process(COMMAND "${CMAKE_OBJCOPY}" --weaken-symbol=mbedtls_platform_get_entropy
  "${MBEDTLS4}/lib/libtfpsacrypto.a" "${crypto}" COMMAND_ERROR_IS_FATAL ANY)
add_library(mbedtls4 INTERFACE)
target_sources(mbedtls4 INTERFACE loader4.c)
target_include_directories(mbedtls4 SYSTEM INTERFACE "${MBEDTLS4}/include")
target_compile_definitions(mbedtls4 INTERFACE
  TF_PSA_CRYPTO_USER_CONFIG_FILE="${CMAKE_CURRENT_LIST_DIR}/config4.h")
# It comes from a newer assembler, and GNU ld 2.40 would relax its push of an address into a call.
target_link_options(mbedtls4 INTERFACE "LINKER:--no-relax,--wrap=psa_get_and_lock_key_slot")
target_link_libraries(mbedtls4 INTERFACE
  "${MBEDTLS4}/lib/libmbedtls.a" "${MBEDTLS4}/lib/libmbedx509.a" "${crypto}")

foreach(version 3 4)
  set(device device${version})
  add_executable(${device} device.c entropy${version}.c keys.c handshake.c "${MADE}/manual.c")
  target_include_directories(${device} PRIVATE "${MADE}")
  target_compile_options(${device} PRIVATE -Wall -Wextra -pedantic -Werror
    -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_link_options(${device} PRIVATE -fsanitize=address,undefined)
  target_link_libraries(${device} PRIVATE quarkey::psa_keys quarkey::entropy mbedtls${version})
endforeach()
