// The kernels that gain from wide vectors are compiled once for each kind, and the processor's best
// is chosen at run time. So one wheel runs on any processor.
#pragma once

using RunChunk = void (*)(const void* work, const void* arguments, long long team, long long begin,
                          long long end);

// Each is cpu/vector_path.cpp. They give null for a kernel that has only the plain path.
RunChunk with_avx2(const char* kernel);
RunChunk with_avx512(const char* kernel);
