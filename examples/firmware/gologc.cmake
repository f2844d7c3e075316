# golog_controller(NAME SOURCE [ARGUMENTS...])
#
# Makes the library NAME from a Golog program. Whatever links it can include NAME.h.
# The arguments go to `gologc build`.
find_program(GOLOGC gologc REQUIRED)

function(golog_controller name source)
    get_filename_component(source ${source} ABSOLUTE)
    set(folder ${CMAKE_CURRENT_BINARY_DIR}/${name})
    file(MAKE_DIRECTORY ${folder})
    add_custom_command(
        OUTPUT ${folder}/${name}.a ${folder}/${name}.h
        COMMAND ${GOLOGC} build ${source} -o ${folder}/${name}.a ${ARGN}
        DEPENDS ${source} ${GOLOGC}
        VERBATIM)
    add_library(${name} INTERFACE ${folder}/${name}.a ${folder}/${name}.h)
    target_include_directories(${name} INTERFACE ${folder})
    target_link_libraries(${name} INTERFACE ${folder}/${name}.a)
endfunction()
