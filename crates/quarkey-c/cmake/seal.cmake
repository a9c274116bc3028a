# Makes cargo's static library export quarkey's functions and nothing else:
#
#   cmake -DFROM=cargo/libquarkey_c.a -DTO=libquarkey_c.a [-DBARE_METAL=ON] -P seal.cmake
#
# Cargo's holds all of Rust's runtime, whose memcpy, strlen, sinf and hundreds more would take the
# place of the C library's. The result is one ELF object, with private copies of the few that it calls.
cmake_minimum_required(VERSION 3.20)
if(NOT FROM OR NOT TO)
  message(FATAL_ERROR "Give -DFROM=LIBRARY and -DTO=LIBRARY before -P.")
endif()
macro(run)
  execute_process(COMMAND ${ARGN} COMMAND_ERROR_IS_FATAL ANY)
endmacro()

# Rust's own tools know every target. LINKER and OBJCOPY stand in where Rust comes without them.
find_program(rustc rustc HINTS "$ENV{HOME}/.cargo/bin" REQUIRED)
run("${rustc}" --print target-libdir OUTPUT_VARIABLE host OUTPUT_STRIP_TRAILING_WHITESPACE)
find_program(linker ld.lld PATHS "${host}/../bin/gcc-ld" NO_DEFAULT_PATH)
find_program(linker NAMES ${LINKER} ld REQUIRED)
find_program(objcopy rust-objcopy PATHS "${host}/../bin" NO_DEFAULT_PATH)
find_program(objcopy NAMES ${OBJCOPY} objcopy REQUIRED)
find_program(archiver NAMES ${AR} llvm-ar ar REQUIRED)

set(scratch "${TO}.parts")
set(object "${scratch}/quarkey.o")
file(REMOVE_RECURSE "${scratch}")
file(MAKE_DIRECTORY "${scratch}")

# After link-time optimisation one object has the whole interface, so one name finds it. Section
# groups are dissolved, or a later link could drop ours in favour of another Rust library's.
run("${linker}" -r --force-group-allocation -u quarkey_status_text "${FROM}" -o "${object}")

set(edits --wildcard --keep-global-symbol=quarkey_* --remove-section=.llvm*)
if(BARE_METAL)
  # GCC and newlib do not mark the stack there, and GNU ld warns if only some objects do.
  list(APPEND edits --remove-section=.note.GNU-stack)
endif()
# rust-objcopy does not find its own LLVM unless rustup starts it.
run("${CMAKE_COMMAND}" -E env "LD_LIBRARY_PATH=${host}/../../.." "${objcopy}" ${edits} "${object}")
run("${archiver}" rcsD "${scratch}/sealed.a" "${object}")

# An unchanged library keeps its date, so that nothing is linked again.
run("${CMAKE_COMMAND}" -E copy_if_different "${scratch}/sealed.a" "${TO}")
file(REMOVE_RECURSE "${scratch}")
