cmake_minimum_required(VERSION 3.26)
project(gpu_overcomm LANGUAGES CXX)

option(OVERCOMM_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

# nanobind has the stable ABI from Python 3.12, and builds for the one interpreter before that.
nanobind_add_module(_native STABLE_ABI NOMINSIZE
  kernels/cpu/module.cpp kernels/cpu/fields.cpp kernels/cpu/integers.cpp)
target_link_libraries(_native PRIVATE Threads::Threads)

add_library(options INTERFACE)
target_link_libraries(_native PRIVATE options)
target_include_directories(options INTERFACE kernels)
target_compile_options(options INTERFACE -Wall -Wextra -ffp-contract=off -fno-math-errno -fno-trapping-math)
if(CMAKE_CXX_COMPILER_ID MATCHES Clang)  # these are on purpose, in branch-free and generic code
  target_compile_options(options INTERFACE
    -Wno-bitwise-instead-of-logical -Wno-missing-field-initializers -Wno-unused-lambda-capture)
endif()

# Every x86-64 processor since 2010 has popcnt, and the bit-set ego-nets depend on it.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-mpopcnt HAS_POPCNT)
if(HAS_POPCNT)
  target_compile_options(options INTERFACE -mpopcnt)
endif()

# Skylake and its kin decode a loop slowly if a jump in it crosses a 32-byte boundary.
include(CheckSourceCompiles)
set(CMAKE_REQUIRED_FLAGS -Wa,-mbranches-within-32B-boundaries)
check_source_compiles(CXX "int main() {}" ALIGNS_BRANCHES)
if(ALIGNS_BRANCHES)
  target_compile_options(options INTERFACE ${CMAKE_REQUIRED_FLAGS})
endif()

# See kernels/cpu/vector_paths.hpp.
function(add_vector_path name)
  add_library(${name} OBJECT kernels/cpu/vector_path.cpp)
  set_target_properties(${name} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
  target_compile_definitions(${name} PRIVATE VECTOR_PATH=with_${name} overcomm=overcomm_${name})
  target_compile_options(${name} PRIVATE -mavx2 -mbmi -mbmi2 ${ARGN})
  target_link_libraries(${name} PRIVATE options)
  target_link_libraries(_native PRIVATE ${name})
endfunction()

check_source_compiles(CXX "#ifdef __x86_64__\nint main() {}\n#endif" IS_X86_64)
if(IS_X86_64)
  target_compile_definitions(_native PRIVATE HAS_VECTOR_PATHS)
  add_vector_path(avx2)
  add_vector_path(avx512 -mavx512f -mavx512dq -mavx512bw -mavx512vl -mprefer-vector-width=256)
endif()

if(OVERCOMM_SANITIZE)
  target_compile_options(options INTERFACE -O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_link_options(_native PRIVATE -fsanitize=address,undefined)
endif()

install(TARGETS _native LIBRARY DESTINATION gpu_overcomm)
# NVRTC compiles these at first use. Installed beside the module, they always match its layouts.
install(DIRECTORY kernels DESTINATION gpu_overcomm)
