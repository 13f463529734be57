// Splits delimited text into rows of fields, laid out as Arrow's lists of strings are.
//
// PyArrow reads the clean files. This reads the rest, for which no library has it all: rows of any
// length, runs of spaces, comments, any line ending, and line numbers for the error messages.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace nb = nanobind;

namespace {

struct Fields {
  std::vector<uint8_t> text;
  std::vector<int64_t> field_offsets{0};
  std::vector<uint8_t> quoted;
  std::vector<int64_t> row_offsets{0};
  std::vector<int64_t> lines;     // of each row, from 1
  std::vector<int64_t> starts;    // the byte at which each row begins
  std::vector<int64_t> comments;  // (line, first byte, end byte) of each comment line
  int64_t open_quote_line = 0;    // where an unclosed quote stopped the reading, if one did
};

class Splitter {
 public:
  // A space as `separator` stands for any run of spaces and tabs.
  Splitter(std::string_view data, char separator, std::vector<std::string> comment_marks)
      : data_(data), separator_(separator), comment_marks_(std::move(comment_marks)) {}

  Fields split(int64_t skipped_lines, size_t most_rows) {
    while (line_ <= skipped_lines && at_ < data_.size()) {
      skip_to_line_end();
      pass_line_end();
    }
    while (at_ < data_.size() && out_.lines.size() < most_rows && !out_.open_quote_line) {
      const size_t start = at_;
      skip_padding();
      if (at_comment()) {
        const size_t first = at_;
        skip_to_line_end();
        out_.comments.insert(out_.comments.end(), {line_, int64_t(first), int64_t(at_)});
      } else {
        read_row(start);
      }
      pass_line_end();
    }
    return std::move(out_);
  }

 private:
  bool ends_line(size_t i) const {
    return i >= data_.size() || data_[i] == '\n' || data_[i] == '\r';
  }
  bool is_blank(size_t i) const {
    return i < data_.size() && (data_[i] == ' ' || data_[i] == '\t');
  }
  bool is_padding(size_t i) const {
    return is_blank(i) && (separator_ == ' ' || data_[i] != separator_);
  }
  bool ends_field(size_t i) const {
    return ends_line(i) || (separator_ == ' ' ? is_blank(i) : data_[i] == separator_);
  }
  bool at_comment() const {
    return std::any_of(comment_marks_.begin(), comment_marks_.end(), [&](const std::string& mark) {
      return data_.compare(at_, mark.size(), mark) == 0;
    });
  }

  void skip_padding() {
    while (is_padding(at_)) ++at_;
  }
  void skip_to_line_end() {
    while (!ends_line(at_)) ++at_;
  }
  void pass_line_end() {
    if (at_ < data_.size()) at_ += data_.compare(at_, 2, "\r\n") == 0 ? 2 : 1;
    ++line_;
  }

  void read_row(size_t start) {
    const int64_t line = line_;
    bool blank = true;
    for (;;) {
      const size_t before = out_.text.size();
      const bool quoted = read_quoted();
      if (out_.open_quote_line) return;
      if (!quoted) read_plain();
      blank &= !quoted && out_.text.size() == before;
      out_.field_offsets.push_back(int64_t(out_.text.size()));
      out_.quoted.push_back(quoted);
      skip_padding();
      if (ends_line(at_)) break;
      if (separator_ != ' ') ++at_;
      skip_padding();
    }
    if (blank) {
      out_.quoted.resize(size_t(out_.row_offsets.back()));
      out_.field_offsets.resize(out_.quoted.size() + 1);
      return;
    }
    out_.row_offsets.push_back(int64_t(out_.quoted.size()));
    out_.lines.push_back(line);
    out_.starts.push_back(int64_t(start));
  }

  void read_plain() {
    const size_t first = at_;
    while (!ends_field(at_)) ++at_;
    size_t end = at_;
    while (end > first && is_padding(end - 1)) --end;
    out_.text.insert(out_.text.end(), data_.begin() + first, data_.begin() + end);
  }

  // Declines a field such as `"Weird Al" Yankovic`, whose quotes are part of its text.
  bool read_quoted() {
    if (at_ >= data_.size() || data_[at_] != '"') return false;
    const size_t before = out_.text.size();
    int64_t line_ends = 0;
    size_t i = at_ + 1;
    for (; i < data_.size(); ++i) {
      if (data_[i] == '"' && data_.compare(i, 2, "\"\"") != 0) break;
      i += data_[i] == '"';
      line_ends += ends_line(i) && data_.compare(i, 2, "\r\n") != 0;
      out_.text.push_back(uint8_t(data_[i]));
    }
    size_t after = i + 1;
    while (separator_ != ' ' && is_padding(after)) ++after;
    if (i < data_.size() && ends_field(after)) {
      at_ = after;
      line_ += line_ends;
      return true;
    }
    if (i >= data_.size() || line_ends) out_.open_quote_line = line_;
    out_.text.resize(before);
    return false;
  }

  std::string_view data_;
  char separator_;
  std::vector<std::string> comment_marks_;
  size_t at_ = 0;
  int64_t line_ = 1;
  Fields out_;
};

template <class T>
nb::ndarray<nb::numpy, T> to_numpy(std::vector<T>& values) {
  auto* owned = new std::vector<T>(std::move(values));
  const nb::capsule owner(owned, [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); });
  owned->reserve(1);  // NumPy takes a null pointer to mean "allocate"
  return {owned->data(), {owned->size()}, owner};
}

nb::tuple split_fields(nb::bytes data, char separator, std::vector<std::string> comment_marks,
                       int64_t skipped_lines, size_t most_rows) {
  Splitter splitter({data.c_str(), data.size()}, separator, std::move(comment_marks));
  Fields out;
  {
    nb::gil_scoped_release no_gil;
    out = splitter.split(skipped_lines, most_rows);
  }
  return nb::make_tuple(to_numpy(out.text), to_numpy(out.field_offsets), to_numpy(out.quoted),
                        to_numpy(out.row_offsets), to_numpy(out.lines), to_numpy(out.starts),
                        to_numpy(out.comments), out.open_quote_line);
}

}  // namespace

void bind_fields(nb::module_& module) { module.def("split_fields", split_fields); }
