find_package(GTest REQUIRED)

add_subdirectory(support)

set(folders unit snes ksp tutorials install)
if(NEWTONPOD_HAVE_RESERVOIR)
  list(APPEND folders reservoir rock)
endif()
foreach(folder IN LISTS folders)
  if(EXISTS "${CMAKE_CURRENT_SOURCE_DIR}/${folder}/CMakeLists.txt")
    add_subdirectory(${folder})
  endif()
endforeach()
