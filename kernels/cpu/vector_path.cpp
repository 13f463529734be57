// One vector path. The build names it as VECTOR_PATH, and renames the namespace, so that the linker
// keeps its code apart from the other paths'.
#include "cpu/chunk.hpp"

#define OFFER(name) \
  if (std::strcmp(kernel, #name) == 0) return overcomm::run_chunk<overcomm::name##_kernel>;

RunChunk VECTOR_PATH(const char* kernel) {
  OFFER(choose_at_each_level)
  OFFER(choose_groups)
  OFFER(choose_labels)
  OFFER(infer_memberships)
  OFFER(select_memberships)
  OFFER(split_by_propagation)
  OFFER(sweep_resolutions)
  return nullptr;
}
