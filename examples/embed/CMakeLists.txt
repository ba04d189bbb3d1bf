# A project of its own, which uses an installed Ambit.
cmake_minimum_required(VERSION 3.18)
project(embed C)

find_package(ambit REQUIRED)
add_executable(check check.c)
target_link_libraries(check PRIVATE ambit::ambit)

find_package(PkgConfig REQUIRED)
pkg_check_modules(UV REQUIRED IMPORTED_TARGET libuv)
add_executable(loop loop.c)
target_link_libraries(loop PRIVATE ambit::static PkgConfig::UV)
