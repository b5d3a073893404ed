cmake_minimum_required(VERSION 3.21)
project(crowd LANGUAGES C)

find_package(meshreel 0.1 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(GLES REQUIRED IMPORTED_TARGET egl glesv2)

add_executable(crowd crowd.c offscreen.c)
target_compile_features(crowd PRIVATE c_std_99)
target_link_libraries(crowd PRIVATE meshreel::static PkgConfig::GLES)
