# Names whoever builds the package as its maintainer, from DEBEMAIL and DEBFULLNAME or else from git.
function(git_setting variable key)
  execute_process(COMMAND git config ${key} WORKING_DIRECTORY ${CPACK_AMBIT_SOURCE_DIR}
    OUTPUT_VARIABLE value OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  set(${variable} "${value}" PARENT_SCOPE)
endfunction()

set(maintainer_name "$ENV{DEBFULLNAME}")
set(maintainer_address "$ENV{DEBEMAIL}")
if(maintainer_address MATCHES "^ *([^<]*[^< ])? *<(.*)> *$") # Debian's tools take "Name <address>" too
  set(maintainer_address "${CMAKE_MATCH_2}")
  if(maintainer_name STREQUAL "")
    set(maintainer_name "${CMAKE_MATCH_1}")
  endif()
endif()
if(maintainer_address STREQUAL "")
  git_setting(maintainer_address user.email)
endif()
if(maintainer_name STREQUAL "")
  git_setting(maintainer_name user.name)
endif()

set(contact_form "^[^<>\n]+ <[^<>@ \n]+@[^<>@ \n]+>$")
if(NOT CPACK_PACKAGE_CONTACT MATCHES "${contact_form}") # unless it was given to CMake
  set(CPACK_PACKAGE_CONTACT "${maintainer_name} <${maintainer_address}>")
endif()
if(NOT CPACK_PACKAGE_CONTACT MATCHES "${contact_form}")
  message(FATAL_ERROR "A package needs its maintainer's name and address, and has only "
    "\"${CPACK_PACKAGE_CONTACT}\". Set DEBFULLNAME and DEBEMAIL, or git's user.name and user.email.")
endif()
