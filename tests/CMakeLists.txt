find_package(GTest REQUIRED)

add_subdirectory(support)

set(folders unit snes ksp linear promise reliance verify python)
if(NEWTONPOD_EXAMPLES)
  list(APPEND folders examples install tutorials)
endif()
if(NEWTONPOD_HAVE_RESERVOIR)
  list(APPEND folders reservoir rock)
endif()
foreach(folder IN LISTS folders)
  add_subdirectory(${folder})
endforeach()
