# A project of someone else's. It fetches newtonpod from REPOSITORY if that is set, and else finds an installed one.
cmake_minimum_required(VERSION 3.21)
project(Consumer C)

if(REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(NewtonPOD GIT_REPOSITORY "${REPOSITORY}" GIT_TAG main)
  FetchContent_MakeAvailable(NewtonPOD)
else()
  find_package(NewtonPOD ${WANTED_VERSION} REQUIRED)
endif()

add_executable(porous_medium porous_medium.c)
target_link_libraries(porous_medium PRIVATE NewtonPOD::newtonpod)
