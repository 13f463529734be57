// Which vector paths this processor can run.
#pragma once

#include <string>
#include <vector>

#include "cpu/vector_paths.hpp"

#ifdef HAS_VECTOR_PATHS
#include <cpuid.h>
#endif

namespace overcomm {

struct VectorPath {
  std::string name;
  RunChunk (*runner_of)(const char* kernel);
};

// The best comes last. It asks the processor itself, because Zig's `__builtin_cpu_supports` says no
// to everything.
inline std::vector<VectorPath> usable_paths() {
  std::vector<VectorPath> paths{{"plain", [](const char*) { return RunChunk(); }}};
#ifdef HAS_VECTOR_PATHS
  unsigned a, b, c, d, saved_registers;
  if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE)) return paths;
  asm("xgetbv" : "=a"(saved_registers), "=d"(d) : "c"(0));
  if (!__get_cpuid_count(7, 0, &a, &b, &c, &d)) return paths;
  const auto has = [&](unsigned registers, unsigned instructions) {
    return (saved_registers & registers) == registers && (b & instructions) == instructions;
  };
  constexpr unsigned kAvx2 = bit_AVX2 | bit_BMI | bit_BMI2;
  constexpr unsigned kAvx512 = kAvx2 | bit_AVX512F | bit_AVX512DQ | bit_AVX512BW | bit_AVX512VL;
  if (has(0x06, kAvx2)) paths.push_back({"AVX2", with_avx2});
  if (has(0xe6, kAvx512)) paths.push_back({"AVX-512", with_avx512});
#endif
  return paths;
}

}  // namespace overcomm
