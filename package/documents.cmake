# Adds what Debian asks for to the staged files: a changelog, a copyright file and a compressed man page.
set(share ${CPACK_TEMPORARY_DIRECTORY}${CPACK_PACKAGING_INSTALL_PREFIX}/share)

function(compress path)
  execute_process(COMMAND gzip -9 --no-name ${path} COMMAND_ERROR_IS_FATAL ANY)
endfunction()

function(write_document name text)
  file(WRITE ${share}/doc/ambit/${name} "${text}")
  file(CHMOD ${share}/doc/ambit/${name} PERMISSIONS OWNER_READ OWNER_WRITE GROUP_READ WORLD_READ)
endfunction()

# Notices are read from this machine, so that they belong to the very code that was compiled in.
function(read_notice variable path pattern)
  if(EXISTS ${path})
    file(READ ${path} text)
  endif()
  if(NOT text MATCHES "${pattern}")
    message(FATAL_ERROR "The package must carry the copyright notice in ${path}, which was not found.")
  endif()
  set(${variable} "${CMAKE_MATCH_1}" PARENT_SCOPE)
endfunction()

# `files` matches the value of the paragraph's Files field, in a Debian copyright file.
function(append_expat_notice name path files)
  read_notice(holders ${path} "\nFiles: ${files}(Copyright:[^:]*\n)License: Expat\n")
  read_notice(terms ${path} "\n\n(License: Expat\n( [^\n]*\n)+)")
  string(REPLACE "\n .\n" "\n\n" terms "${terms}")
  set(copyright "${copyright}\n==== ${name} ====\n\n${holders}${terms}" PARENT_SCOPE)
endfunction()

read_notice(xxhash ${CPACK_AMBIT_XXHASH_HEADER} "^/\\*(\n([^*]|\\*[^/])*Copyright([^*]|\\*[^/])*)\\*/")
string(REGEX REPLACE "\n \\* ?" "\n" xxhash "${xxhash}")
string(STRIP "${xxhash}" xxhash)
set(copyright "Ambit

The owner of Ambit's copyright has not chosen a licence for it, and this file grants none.

The following is compiled into Ambit, and comes under its own terms.

==== xxHash ====

${xxhash}
")
if(CPACK_AMBIT_LLHTTP_COPYRIGHT)
  append_expat_notice(llhttp ${CPACK_AMBIT_LLHTTP_COPYRIGHT} "llhttp/[^\n]*\n[^:]*")
endif()
if(CPACK_AMBIT_CODEMIRROR_COPYRIGHT)
  append_expat_notice(CodeMirror ${CPACK_AMBIT_CODEMIRROR_COPYRIGHT} "\\*\n")
endif()
if(CPACK_AMBIT_SIMDJSON_COPYRIGHT)
  read_notice(holders ${CPACK_AMBIT_SIMDJSON_COPYRIGHT} "\nFiles: \\*\n(Copyright:[^:]*\n)License: Apache-2\\.0")
  string(APPEND copyright "\n==== simdjson ====\n\n${holders}"
    "License: Apache-2.0, which provides it \"AS IS\". See /usr/share/common-licenses/Apache-2.0.\n")
endif()
write_document(copyright "${copyright}")

string(TIMESTAMP date "%a, %d %b %Y %H:%M:%S +0000" UTC) # or SOURCE_DATE_EPOCH
write_document(changelog "ambit (${CPACK_PACKAGE_VERSION}) unstable; urgency=medium

  * Ambit ${CPACK_PACKAGE_VERSION}. The project's git history lists its changes.

 -- ${CPACK_PACKAGE_CONTACT}  ${date}
")
compress(${share}/doc/ambit/changelog)
compress(${share}/man/man1/ambit.1)
