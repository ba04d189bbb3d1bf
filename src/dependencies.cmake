# Finds the system's libraries. docs/architecture.md says why each was chosen.
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

function(ambit_missing what package)
  message(FATAL_ERROR "${what} was not found. On Debian or Ubuntu it is in ${package}; "
                      "./dev build installs all that is needed.")
endfunction()

# Makes the target PkgConfig::NAME from the first of the modules that is there.
macro(ambit_need name package)
  pkg_search_module(${name} IMPORTED_TARGET GLOBAL ${ARGN})
  if(NOT ${name}_FOUND)
    ambit_missing(${name} ${package})
  endif()
endmacro()

ambit_need(LUA liblua5.4-dev lua5.4 lua-5.4 lua54 lua>=5.4)
ambit_need(YAJL libyajl-dev yajl>=2.1)
ambit_need(XXHASH libxxhash-dev libxxhash>=0.8)
ambit_need(EDIT libedit-dev libedit)
ambit_need(UV libuv1-dev libuv)
ambit_need(SQLITE libsqlite3-dev sqlite3>=3.35)
ambit_need(OPENSSL libssl-dev openssl>=3)
if(AMBIT_POSTGRESQL)
  ambit_need(PQ libpq-dev libpq)
endif()
if(AMBIT_CURL)
  ambit_need(CURL libcurl4-openssl-dev libcurl)
endif()

pkg_search_module(LLHTTP QUIET IMPORTED_TARGET GLOBAL libllhttp)
if(LLHTTP_FOUND)
  add_library(ambit_llhttp INTERFACE)
  target_link_libraries(ambit_llhttp INTERFACE PkgConfig::LLHTTP)
else() # Debian 12 has no libllhttp, but ships the C sources with the Node.js package.
  find_path(LLHTTP_SOURCES llhttp.c PATHS /usr/share/llhttp)
  find_path(LLHTTP_HEADERS llhttp.h PATHS /usr/share/include/llhttp /usr/include/llhttp)
  if(NOT LLHTTP_SOURCES OR NOT LLHTTP_HEADERS)
    ambit_missing(llhttp "libllhttp-dev, or else node-llhttp")
  endif()
  add_library(ambit_llhttp STATIC
    ${LLHTTP_SOURCES}/llhttp.c ${LLHTTP_SOURCES}/api.c ${LLHTTP_SOURCES}/http.c)
  target_include_directories(ambit_llhttp SYSTEM PUBLIC ${LLHTTP_HEADERS})
  # It calls its callbacks through pointers of another type, which clang's checker would stop at.
  target_compile_options(ambit_llhttp PRIVATE -w -fno-sanitize=undefined)
endif()
