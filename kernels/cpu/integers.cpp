// Parses the commonest large edge list, rows of plain integers, in one pass.
//
// PyArrow accepts "007" and "0x7" as 7, which would merge distinct ids, and parsing with it and
// then checking the spelling takes three times as long as this.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <cstdint>

namespace nb = nanobind;

namespace {

constexpr int kMostDigits = 18;

bool is_digit(char c) { return uint8_t(c - '0') < 10; }

// Fills each row of `columns` with one column of the text. Returns how many rows of text there
// were, or -1 if it holds anything else.
int64_t parse_integers(nb::bytes data, size_t start, char separator,
                       nb::ndarray<int64_t, nb::ndim<2>, nb::c_contig> columns) {
  const char *at = data.c_str() + start, *end = data.c_str() + data.size();  // a NUL follows
  const size_t width = columns.shape(0), most_rows = columns.shape(1);
  int64_t* cells = columns.data();
  nb::gil_scoped_release no_gil;
  size_t row = 0;
  for (; at < end; ++row) {
    if (row == most_rows) return -1;
    for (size_t column = 0; column < width; ++column) {
      if (column > 0 && *at++ != separator) return -1;
      const char* first = at;
      uint64_t value = 0;
      while (is_digit(*at)) value = value * 10 + uint64_t(*at++ - '0');
      if (at == first || at - first > kMostDigits || (*first == '0' && at - first > 1)) return -1;
      cells[column * most_rows + row] = int64_t(value);
    }
    if (at < end && *at != '\n' && *at != '\r') return -1;
    while (*at == '\n' || *at == '\r') ++at;
  }
  return int64_t(row);
}

}  // namespace

void bind_integers(nb::module_& module) { module.def("parse_integers", parse_integers); }
