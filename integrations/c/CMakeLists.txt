# Builds both libraries with cargo. It can be installed, or added to a project with FetchContent or add_subdirectory.
cmake_minimum_required(VERSION 3.21)

file(STRINGS Cargo.toml version_line REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(meshreel VERSION ${version} DESCRIPTION "Plays compressed mesh animation on the GPU" LANGUAGES C)

set(MESHREEL_RUST_TARGET "" CACHE STRING "The Rust target to cross-compile for, such as aarch64-linux-android")
set(MESHREEL_CARGO_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")
find_program(MESHREEL_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin" REQUIRED)

# What cargo calls the libraries, and what Rust's standard library needs beside the static one.
set(static_file "${CMAKE_STATIC_LIBRARY_PREFIX}meshreel${CMAKE_STATIC_LIBRARY_SUFFIX}")
set(shared_file "${CMAKE_SHARED_LIBRARY_PREFIX}meshreel${CMAKE_SHARED_LIBRARY_SUFFIX}")
set(import_file "")
if(WIN32)
    set(shared_file meshreel.dll)
    set(import_file "${CMAKE_IMPORT_LIBRARY_PREFIX}meshreel.dll${CMAKE_STATIC_LIBRARY_SUFFIX}")
    set(system_libraries kernel32 ntdll userenv ws2_32 dbghelp)
elseif(APPLE)
    set(system_libraries m)
elseif(ANDROID)
    set(system_libraries dl log m)
else()
    set(system_libraries pthread dl m)
endif()

# The decoder is too slow without optimisation, so every configuration gets a release build.
set(cargo_build "${MESHREEL_CARGO}" build --release --locked --target-dir "${MESHREEL_CARGO_DIR}")
set(built "${MESHREEL_CARGO_DIR}/release")
if(MESHREEL_RUST_TARGET)
    list(APPEND cargo_build --target "${MESHREEL_RUST_TARGET}")
    set(built "${MESHREEL_CARGO_DIR}/${MESHREEL_RUST_TARGET}/release")
elseif(CMAKE_CROSSCOMPILING)
    message(FATAL_ERROR "To cross-compile meshreel, set MESHREEL_RUST_TARGET to one of `rustup target list`.")
endif()
set(outputs ${static_file} ${shared_file} ${import_file})
list(TRANSFORM outputs PREPEND "${built}/")
add_custom_target(meshreel_cargo ALL
    COMMAND ${cargo_build}
    BYPRODUCTS ${outputs}
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    USES_TERMINAL VERBATIM)

include(cmake/meshreel-targets.cmake)
meshreel_import("${PROJECT_SOURCE_DIR}/include" "${built}/${static_file}" "${built}/${shared_file}"
    "${built}/${import_file}" "${system_libraries}")
add_dependencies(meshreel::static meshreel_cargo)
add_dependencies(meshreel::shared meshreel_cargo)

option(MESHREEL_INSTALL "Install the libraries, the header, and the files for CMake and pkg-config" ${PROJECT_IS_TOP_LEVEL})
if(MESHREEL_INSTALL)
    include(cmake/install.cmake)
endif()
