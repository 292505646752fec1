cmake_minimum_required(VERSION 3.24)
project(cranopt LANGUAGES CXX)

option(CRANOPT_WERROR "Treat compiler warnings as errors" OFF)
set(CRANOPT_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

if(MSVC)
  add_compile_options(/W3 /fp:precise)
else()
  # Without contraction, every vector kernel gives the same bits.
  add_compile_options(-Wall -Wextra -Wshadow -Wconversion -ffp-contract=off -fno-math-errno)
endif()
set(CMAKE_COMPILE_WARNING_AS_ERROR ${CRANOPT_WERROR})
if(CRANOPT_SANITIZE)
  add_compile_options(-fsanitize=${CRANOPT_SANITIZE} -fno-sanitize-recover=all -g)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${CRANOPT_SANITIZE})
endif()

find_package(Threads REQUIRED)
set(kernels cpp/core/numerics/kernels)
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS cpp/core/*.cpp)
list(FILTER core_sources EXCLUDE REGEX "/(baseline|avx2)\\.cpp$")
add_library(cranopt_core STATIC ${core_sources})
target_include_directories(cranopt_core PUBLIC cpp)
target_link_libraries(cranopt_core PUBLIC Threads::Threads)
# Parsing these takes much of each file's time. The kernels have flags of their own.
target_precompile_headers(cranopt_core PRIVATE <algorithm> <array> <chrono> <complex> <functional>
                          <memory> <optional> <span> <thread> <vector>)
set_source_files_properties(${kernels}/baseline.cpp ${kernels}/avx2.cpp
                            PROPERTIES SKIP_PRECOMPILE_HEADERS ON)

if(NOT MSVC)
  target_sources(cranopt_core PRIVATE ${kernels}/baseline.cpp)
  target_compile_definitions(cranopt_core PRIVATE CRANOPT_VECTOR_KERNELS)
  # Wide vectors never cross a file's boundary, so their calling convention does not matter.
  set_source_files_properties(${kernels}/baseline.cpp PROPERTIES COMPILE_OPTIONS -Wno-psabi)
  include(CheckCXXSymbolExists)
  check_cxx_symbol_exists(__x86_64__ "" CRANOPT_X86_64)
  if(CRANOPT_X86_64)
    target_sources(cranopt_core PRIVATE ${kernels}/avx2.cpp)
    target_compile_definitions(cranopt_core PRIVATE CRANOPT_AVX2_KERNELS)
    set_source_files_properties(${kernels}/avx2.cpp PROPERTIES COMPILE_OPTIONS -mavx2)
  endif()
endif()

file(GLOB test_sources CONFIGURE_DEPENDS cpp/tests/*.cpp)
add_executable(selfcheck ${test_sources})
target_link_libraries(selfcheck PRIVATE cranopt_core)

# Without scikit-build-core, only the plain C++ library and its tests are built.
if(SKBUILD)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  # No link-time optimisation: it could move AVX2 code into the baseline.
  pybind11_add_module(_core NO_EXTRAS ${binding_sources})
  # Parsing pybind11 takes most of each binding's time.
  set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 3)
  target_link_libraries(_core PRIVATE cranopt_core)
  target_compile_definitions(_core PRIVATE CRANOPT_VERSION="${SKBUILD_PROJECT_VERSION_FULL}")
  install(TARGETS _core DESTINATION cranopt)
  set_target_properties(selfcheck PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
