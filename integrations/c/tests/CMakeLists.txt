# Takes meshreel as a part of its own build, as FetchContent would, and links each library from C++.
cmake_minimum_required(VERSION 3.21)
project(layout LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 11)
set(CMAKE_CXX_EXTENSIONS OFF)
add_subdirectory(.. meshreel)
foreach(kind static shared)
    add_executable(layout_${kind} layout.cpp)
    target_link_libraries(layout_${kind} PRIVATE meshreel::${kind})
endforeach()
