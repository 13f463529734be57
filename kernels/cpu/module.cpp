// gpu_overcomm._native: the kernels compiled for the CPU, and the layout of their arguments.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <map>
#include <numeric>
#include <optional>

#include "cpu/layout.hpp"
#include "cpu/loop.hpp"
#include "cpu/packing.hpp"
#include "cpu/processor.hpp"
#include "kernels.hpp"

namespace nb = nanobind;

namespace overcomm {
namespace {

struct Entry {
  RunChunk run;
  Layout layout;
  bool takes_team;
};

#define ENTRY(name, takes_team) \
  {#name, {run_chunk<name##_kernel>, layout_of<name##_kernel::Arguments>(), takes_team}},
#define TEAM_ENTRY(name) ENTRY(name, true)
#define THREAD_ENTRY(name) ENTRY(name, false)
const std::map<std::string, Entry> kEntries{FOR_EACH_KERNEL(TEAM_ENTRY, THREAD_ENTRY)};
const std::vector<VectorPath> kPaths = usable_paths();

std::vector<std::string> vector_paths() {
  std::vector<std::string> names;
  for (const VectorPath& path : kPaths) names.push_back(path.name);
  return names;
}

std::map<std::string, std::pair<Layout, bool>> describe_kernels() {
  std::map<std::string, std::pair<Layout, bool>> described;
  for (const auto& [name, entry] : kEntries) described[name] = {entry.layout, entry.takes_team};
  return described;
}

// For a kernel, "the work" or "the rounds". None if Python must look more closely.
nb::object pack(const std::string& name, nb::handle arguments, nb::handle array_type) {
  static const Layout kWork = layout_of<Work>(), kRounds = layout_of<Rounds>();
  const auto entry = kEntries.find(name);
  const Layout& other = name == "the rounds" ? kRounds : kWork;
  Packer packer(entry == kEntries.end() ? other : entry->second.layout, array_type.ptr());
  if (!packer.pack(arguments.ptr())) return nb::none();
  return nb::bytes(packer.bytes.data(), packer.bytes.size());
}

// A kernel's name, its packed `Work` and arguments, the items that a thread takes at a time, and a
// place among the `vector_paths`.
using Packed = std::tuple<std::string, nb::bytes, nb::bytes, Count, size_t>;

Launch unpacked(const Packed& packed) {
  const auto& [name, work, arguments, chunk, path] = packed;
  const Entry& entry = kEntries.at(name);
  if (work.size() != sizeof(Work) || arguments.size() != entry.layout.first || chunk < 0)
    throw nb::value_error("the launch was not packed for this kernel");
  const RunChunk with_vectors = kPaths.at(path).runner_of(name.c_str());
  Launch launch{with_vectors ? with_vectors : entry.run, {}, arguments.c_str(), chunk};
  std::memcpy(&launch.work, work.c_str(), sizeof(Work));
  return launch;
}

// Calls run(poll), which returns false if `poll` has told it to stop.
template <class Run>
void without_gil(const nb::callable& report, Run run) {
  // An error from Ctrl-C or from `report` waits here until the threads have stopped.
  std::optional<nb::python_error> error;
  const Poll poll = [&](Count done) {
    nb::gil_scoped_acquire gil;
    try {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      report(done);
    } catch (nb::python_error& raised) {
      error.emplace(std::move(raised));
    }
    return !error;
  };
  {
    nb::gil_scoped_release no_gil;
    if (run(poll)) return;
  }
  throw std::move(*error);
}

void run(const Packed& packed, nb::callable report) {
  const Launch launch = unpacked(packed);
  without_gil(report, [&](const Poll& poll) { return launch.run_on_threads(poll); });
}

void repeat(const nb::bytes& packed, const Packed& choosing, const Packed& moving,
            nb::callable report) {
  Rounds rounds;
  if (packed.size() != sizeof rounds) throw nb::value_error("these are not packed rounds");
  std::memcpy(&rounds, packed.c_str(), sizeof rounds);
  const Launch choose = unpacked(choosing), move = unpacked(moving);
  without_gil(report, [&](const Poll& poll) { return run_rounds(rounds, choose, move, poll); });
}

// NumPy's own ways to do these two take several times as long.
void accumulate(nb::ndarray<int64_t, nb::ndim<1>, nb::c_contig> values) {
  std::partial_sum(values.data(), values.data() + values.size(), values.data());
}

uintptr_t address_of(nb::handle array) {
  Py_buffer view;
  if (PyObject_GetBuffer(array.ptr(), &view, PyBUF_SIMPLE) != 0) throw nb::python_error();
  const auto address = reinterpret_cast<uintptr_t>(view.buf);
  PyBuffer_Release(&view);
  return address;
}

}  // namespace
}  // namespace overcomm

void share_tasks(long long n_tasks, long long n_threads, const void* context,
                 void (*run)(const void*, long long, long long, long long, bool)) {
  using overcomm::Count;
  constexpr Count kFewestShared = 128, kChunksPerThread = 16;
  if (n_threads == 1 || n_tasks < kFewestShared) return run(context, 0, 0, n_tasks, true);
  overcomm::share_items(
      n_tasks, n_threads, n_tasks / n_threads / kChunksPerThread + 1, [](Count) { return true; },
      [&](Count thread, Count begin, Count end) { run(context, thread, begin, end, false); });
}

void bind_fields(nb::module_& module);    // cpu/fields.cpp
void bind_integers(nb::module_& module);  // cpu/integers.cpp

NB_MODULE(_native, module) {
  bind_fields(module);
  bind_integers(module);
  module.attr("UNIT") = overcomm::kUnit;
  module.def("describe_kernels", overcomm::describe_kernels);
  module.def("describe_work", overcomm::layout_of<overcomm::Work>);
  module.def("describe_rounds", overcomm::layout_of<overcomm::Rounds>);
  module.def("vector_paths", overcomm::vector_paths);
  module.def("accumulate", overcomm::accumulate, nb::arg().noconvert());
  module.def("address_of", overcomm::address_of);
  module.def("pack", overcomm::pack);
  module.def("run", overcomm::run);
  module.def("repeat", overcomm::repeat);
}
