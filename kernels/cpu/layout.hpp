// Describes a struct of kernel arguments to Python, field by field, from its C++ type alone.
#pragma once

#include <string>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include "core/portability.hpp"

namespace overcomm {

// (NumPy type code, byte offset, is an array, is written, may be None, is followed by its length)
using Field = std::tuple<std::string, size_t, bool, bool, bool, bool>;
// (size in bytes, fields)
using Layout = std::pair<size_t, std::vector<Field>>;

template <class T>
std::string type_code() {
  static_assert(std::is_arithmetic_v<T>);
  const char kind = std::is_floating_point_v<T> ? 'f' : std::is_signed_v<T> ? 'i' : 'u';
  return kind + std::to_string(sizeof(T));
}

struct Anything {
  template <class T>
  operator T() const;
};

// The number of fields in an aggregate is the most initialisers that it accepts.
template <class T, class... Initialisers>
constexpr size_t count_fields(...) {
  return sizeof...(Initialisers) - 1;
}
template <class T, class... Initialisers, class = decltype(T{Initialisers{}...})>
constexpr size_t count_fields(int) {
  return count_fields<T, Initialisers..., Anything>(0);
}

template <class T>
auto fields_of(const T& value) {
  constexpr size_t count = count_fields<T>(0);
  if constexpr (count == 1) {
    const auto& [a] = value;
    return std::tie(a);
  } else if constexpr (count == 2) {
    const auto& [a, b] = value;
    return std::tie(a, b);
  } else if constexpr (count == 3) {
    const auto& [a, b, c] = value;
    return std::tie(a, b, c);
  } else if constexpr (count == 4) {
    const auto& [a, b, c, d] = value;
    return std::tie(a, b, c, d);
  } else if constexpr (count == 6) {
    const auto& [a, b, c, d, e, f] = value;
    return std::tie(a, b, c, d, e, f);
  } else {
    static_assert(count == 7, "add a case for this number of fields");
    const auto& [a, b, c, d, e, f, g] = value;
    return std::tie(a, b, c, d, e, f, g);
  }
}

struct Describer {
  const void* start;
  std::vector<Field> fields;

  template <class T>
  void add(const Optional<T>& field) {
    fields.emplace_back(type_code<T>(), offset(&field), true, !std::is_const_v<T>, true, false);
  }

  template <class T>
  void add(const Sized<T>& field) {
    fields.emplace_back(type_code<T>(), offset(&field), true, !std::is_const_v<T>, false, true);
  }

  template <class T>
  void add(const T& field) {
    if constexpr (std::is_pointer_v<T>) {
      using Cell = std::remove_pointer_t<T>;
      fields.emplace_back(type_code<Cell>(), offset(&field), true, !std::is_const_v<Cell>, false,
                          false);
    } else if constexpr (std::is_arithmetic_v<T>) {
      fields.emplace_back(type_code<T>(), offset(&field), false, false, false, false);
    } else {
      std::apply([this](const auto&... inner) { (add(inner), ...); }, fields_of(field));
    }
  }

  size_t offset(const void* field) const {
    return size_t(static_cast<const char*>(field) - static_cast<const char*>(start));
  }
};

template <class T>
Layout layout_of() {
  const T value{};
  Describer describer{&value, {}};
  describer.add(value);
  return {sizeof(T), describer.fields};
}

}  // namespace overcomm
