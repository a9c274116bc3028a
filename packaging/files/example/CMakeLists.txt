# Builds boot.c for the emulated board of this archive's target, or for the host.
cmake_minimum_required(VERSION 3.20)
set(board "${CMAKE_CURRENT_LIST_DIR}/board")
if(EXISTS "${board}/toolchain.cmake")
  set(CMAKE_TOOLCHAIN_FILE "${board}/toolchain.cmake")
endif()
project(example LANGUAGES C ASM)
add_subdirectory(.. quarkey)

file(GLOB start_up "${board}/*.s" "${board}/*.c")
add_executable(boot boot.c ${start_up})
target_include_directories(boot PRIVATE "${board}" ../profiles/paired-1k)
target_compile_definitions(boot PRIVATE PUF_FRAGMENT)
target_link_libraries(boot PRIVATE quarkey::quarkey)
if(CMAKE_CROSSCOMPILING)
  # The board's script can place cells of its own, at `puf_offset`. Here the fragment does that.
  target_link_options(boot PRIVATE -nostdlib "-L${board}" "LINKER:--gc-sections"
    "LINKER:--defsym=puf_offset=0" "LINKER:-T${board}/@board@.ld,-T${board}/puf.ld")
endif()
