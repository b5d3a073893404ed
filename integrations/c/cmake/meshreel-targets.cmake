# Defines meshreel::static and meshreel::shared, for a build tree and an installed one alike.
function(meshreel_import include_dir static_library shared_library import_library system_libraries)
    if(TARGET meshreel::static)
        return()
    endif()
    add_library(meshreel::static STATIC IMPORTED GLOBAL)
    set_target_properties(meshreel::static PROPERTIES
        IMPORTED_LOCATION "${static_library}"
        INTERFACE_INCLUDE_DIRECTORIES "${include_dir}"
        INTERFACE_LINK_LIBRARIES "${system_libraries}")

    add_library(meshreel::shared SHARED IMPORTED GLOBAL)
    set_target_properties(meshreel::shared PROPERTIES
        IMPORTED_LOCATION "${shared_library}"
        INTERFACE_INCLUDE_DIRECTORIES "${include_dir}")
    get_filename_component(name "${shared_library}" NAME)
    if(WIN32)
        set_target_properties(meshreel::shared PROPERTIES IMPORTED_IMPLIB "${import_library}")
    elseif(APPLE)
        set_target_properties(meshreel::shared PROPERTIES IMPORTED_SONAME "@rpath/${name}")
    else()
        set_target_properties(meshreel::shared PROPERTIES IMPORTED_SONAME "${name}")
    endif()
endfunction()
