# The installed files find each other by relative paths, so the prefix can be moved.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(library_dir "${CMAKE_INSTALL_LIBDIR}")
set(include_dir "${CMAKE_INSTALL_INCLUDEDIR}")
set(shared_dir "${library_dir}")
if(WIN32)
    set(shared_dir "${CMAKE_INSTALL_BINDIR}")
    install(FILES "${built}/${import_file}" DESTINATION "${library_dir}")
endif()
install(FILES include/meshreel.h DESTINATION "${include_dir}")
install(FILES "${built}/${static_file}" DESTINATION "${library_dir}")
install(PROGRAMS "${built}/${shared_file}" DESTINATION "${shared_dir}")
install(FILES ../../LICENSE-APACHE ../../LICENSE-MIT DESTINATION "${CMAKE_INSTALL_DOCDIR}")

set(package_dir "${library_dir}/cmake/meshreel")
configure_package_config_file(cmake/meshreel-config.cmake.in meshreel-config.cmake
    INSTALL_DESTINATION "${package_dir}"
    PATH_VARS include_dir library_dir shared_dir)
write_basic_package_version_file(meshreel-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES
    cmake/meshreel-targets.cmake
    "${PROJECT_BINARY_DIR}/meshreel-config.cmake"
    "${PROJECT_BINARY_DIR}/meshreel-config-version.cmake"
    DESTINATION "${package_dir}")

file(RELATIVE_PATH headers_from_libraries "${CMAKE_INSTALL_FULL_LIBDIR}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(JOIN system_libraries " -l" system_flags)
configure_file(cmake/meshreel.pc.in meshreel.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/meshreel.pc" DESTINATION "${library_dir}/pkgconfig")
