cmake_minimum_required(VERSION 3.18)

file(STRINGS src/include/ambit.h version_line REGEX "#define AMBIT_VERSION ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(ambit VERSION ${version} LANGUAGES C)

option(AMBIT_POSTGRESQL "Support PostgreSQL as a store, with libpq" ON)
option(AMBIT_CURL "Support repl --connect and github-sync, with libcurl" ON)
option(AMBIT_WERROR "Treat warnings as errors" OFF)
option(AMBIT_TESTS "Build the tests, if cmocka is there" ON)
set(AMBIT_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(AMBIT_SANITIZE)
  add_compile_options(-fsanitize=${AMBIT_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${AMBIT_SANITIZE})
endif()

# What all of Ambit's own C is compiled with.
add_library(ambit_flags INTERFACE)
target_compile_definitions(ambit_flags INTERFACE _GNU_SOURCE
  AMBIT_POSTGRESQL=$<BOOL:${AMBIT_POSTGRESQL}> AMBIT_CURL=$<BOOL:${AMBIT_CURL}>)
target_include_directories(ambit_flags INTERFACE src src/include)
target_compile_options(ambit_flags INTERFACE
  -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -fno-plt $<$<BOOL:${AMBIT_WERROR}>:-Werror>)

include(src/dependencies.cmake)
add_subdirectory(src)

if(AMBIT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
