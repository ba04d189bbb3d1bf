# What is installed. debian.cmake makes a package of it.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(here ${CMAKE_CURRENT_BINARY_DIR})
set(share ${CMAKE_INSTALL_DATADIR})
set(top ${PROJECT_SOURCE_DIR})

add_custom_target(libraries_and_command DEPENDS ambit_shared ambit_static)
install(TARGETS ambit_shared ambit_static)
install(FILES ${top}/src/include/ambit.h TYPE INCLUDE)
install(DIRECTORY ${top}/policies ${top}/lua/editor DESTINATION ${share}/ambit)
install(DIRECTORY ${top}/docs ${top}/examples TYPE DOC PATTERN __pycache__ EXCLUDE)
install(FILES ${top}/README.md TYPE DOC)

# These find the rest from where they lie, so that an installed tree can be moved.
file(RELATIVE_PATH include_from_lib ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
# yajl calls its archive libyajl_s.a, and its own pkg-config file does not say so, so that -lyajl
# fails in a program that is static as a whole.
set(static_flags ${AMBIT_STATIC_DEPENDENCIES})
find_library(AMBIT_YAJL_ARCHIVE libyajl_s.a HINTS ${AMBIT_YAJL_LIBRARY_DIRS} ${AMBIT_YAJL_LIBDIR})
if(AMBIT_YAJL_ARCHIVE)
  list(TRANSFORM static_flags REPLACE "^-lyajl$" -lyajl_s)
endif()
list(JOIN static_flags " " static_flags)
configure_file(ambit.pc.in ambit.pc @ONLY)
configure_file(ambit-config.cmake.in ambit-config.cmake @ONLY)
write_basic_package_version_file(ambit-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${here}/ambit.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
install(FILES ${here}/ambit-config.cmake ${here}/ambit-config-version.cmake
  DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/ambit)

if(NOT AMBIT_COMMAND)
  return()
endif()

# Installs what `ambit ARGUMENT...` prints.
function(ambit_install_output name folder)
  add_custom_command(OUTPUT ${name} DEPENDS ambit COMMAND ambit ${ARGN} > ${name})
  target_sources(generated PRIVATE ${name})
  install(FILES ${here}/${name} DESTINATION ${folder})
endfunction()

add_custom_target(generated ALL)
add_dependencies(libraries_and_command generated)
file(MAKE_DIRECTORY ${here}/bash)
ambit_install_output(ambit.1 ${CMAKE_INSTALL_MANDIR}/man1 manual)
ambit_install_output(bash/ambit ${share}/bash-completion/completions completion bash)
ambit_install_output(ambit.fish ${share}/fish/vendor_completions.d completion fish)
ambit_install_output(completion.zsh ${share}/ambit completion zsh)

install(TARGETS ambit)
install(FILES ambit.service DESTINATION lib/systemd/system)

include(debian.cmake)
