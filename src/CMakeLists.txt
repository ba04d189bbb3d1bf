# Compiles the files that match the patterns below `root` into a target, as the table `name`.
function(ambit_embed target name root)
  set(root ${PROJECT_SOURCE_DIR}/${root})
  list(TRANSFORM ARGN PREPEND ${root}/ OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE paths CONFIGURE_DEPENDS RELATIVE ${root} ${patterns})
  list(FILTER paths EXCLUDE REGEX "_test\\.lua$|(^|/)\\.")
  list(TRANSFORM paths PREPEND ${root}/ OUTPUT_VARIABLE inputs)
  set(output ${CMAKE_CURRENT_BINARY_DIR}/${name}.c)
  add_custom_command(OUTPUT ${output} DEPENDS ${inputs} embed.cmake VERBATIM
    COMMAND ${CMAKE_COMMAND} -DOUTPUT=${output} -DNAME=${name} -DROOT=${root} "-DFILES=${paths}"
            -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake)
  target_sources(${target} PRIVATE ${output})
endfunction()

# libambit: no libuv and no database. The command and the tests link its objects, with all symbols.
file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS core/*.c script/*.c)
add_library(ambit_objects OBJECT ${library_sources} store/data_file.c store/lines.c store/text_file.c)
set_target_properties(ambit_objects PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(ambit_objects PUBLIC include PRIVATE ${XXHASH_INCLUDE_DIRS})
target_link_libraries(ambit_objects
  PRIVATE ambit_flags PUBLIC PkgConfig::LUA PkgConfig::YAJL Threads::Threads m)
ambit_embed(ambit_objects embedded_policy_lua lua policy/*.lua)
ambit_embed(ambit_objects embedded_models policies *.lua)

add_library(ambit_library STATIC)
target_link_libraries(ambit_library PUBLIC ambit_objects)

add_library(ambit_shared SHARED)
target_link_libraries(ambit_shared PRIVATE ambit_objects)
set_target_properties(ambit_shared PROPERTIES OUTPUT_NAME ambit VERSION ${PROJECT_VERSION} SOVERSION 0
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# An archive hides nothing, so the public one holds a single object whose inner names are made local.
set(archive ${PROJECT_BINARY_DIR}/libambit.a)
add_custom_command(OUTPUT ${archive} DEPENDS ambit_library VERBATIM
  COMMAND ${CMAKE_LINKER} -r --whole-archive $<TARGET_FILE:ambit_library> -o ambit.o
  COMMAND ${CMAKE_OBJCOPY} --localize-hidden ambit.o
  COMMAND ${CMAKE_AR} rcs ${archive} ambit.o)
add_custom_target(ambit_static ALL DEPENDS ${archive})

add_library(ambit_store STATIC
  store/replica.c store/rows.c store/secret.c store/shared_library.c store/sql.c store/sqlite.c
  store/store.c store/tokens.c)
target_link_libraries(ambit_store
  PRIVATE ambit_flags PkgConfig::SQLITE ${CMAKE_DL_LIBS} PUBLIC ambit_library PkgConfig::OPENSSL)
if(AMBIT_POSTGRESQL)
  target_sources(ambit_store PRIVATE store/postgresql.c)
  target_include_directories(ambit_store SYSTEM PRIVATE ${PQ_INCLUDE_DIRS}) # see store/shared_library.h
endif()

file(GLOB_RECURSE server_sources CONFIGURE_DEPENDS server/*.c)
add_library(ambit_server STATIC ${server_sources})
target_link_libraries(ambit_server
  PRIVATE ambit_flags PUBLIC ambit_store ambit_llhttp PkgConfig::UV Threads::Threads)
ambit_embed(ambit_server embedded_server_files src/server *.json)

file(GLOB_RECURSE cli_sources CONFIGURE_DEPENDS cli/*.c)
add_executable(ambit ${cli_sources})
target_link_libraries(ambit PRIVATE ambit_flags ambit_server PkgConfig::EDIT)
target_include_directories(ambit SYSTEM PRIVATE ${CURL_INCLUDE_DIRS})
ambit_embed(ambit embedded_tool_lua lua tools/*.lua editor/*.lua starter/*)

if(NOT AMBIT_SANITIZE) # such a build is not for installing
  add_subdirectory(package)
endif()
