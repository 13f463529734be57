// Packs a launch's arguments from NumPy arrays and plain numbers, which on a small graph would
// otherwise take longer than the kernels do.
//
// It gives up at anything unusual. runtime/signatures.py then packs them, or says what is wrong.
#pragma once

#include <Python.h>

#include <cstring>

#include "cpu/layout.hpp"

namespace overcomm {

class Packer {
 public:
  Packer(const Layout& layout, PyObject* array_type)
      : bytes(layout.first, '\0'), fields_(layout.second), array_type_(array_type) {}

  bool pack(PyObject* arguments) {
    const bool is_packed = add(arguments) && next_ == fields_.size();
    PyErr_Clear();
    return is_packed;
  }

  std::string bytes;

 private:
  bool add(PyObject* value) {
    if (PyTuple_Check(value)) {
      for (Py_ssize_t i = 0, size = PyTuple_Size(value); i < size; ++i)
        if (!add(PyTuple_GetItem(value, i))) return false;
      return true;
    }
    if (next_ == fields_.size()) return false;
    const auto& [code, offset, is_array, is_written, is_optional, is_sized] = fields_[next_++];
    if (!is_array) return add_number(value, code, offset);
    if (value == Py_None) return is_optional;

    Py_buffer view;
    const int needs = PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | (is_written ? PyBUF_WRITABLE : 0);
    if (reinterpret_cast<PyObject*>(Py_TYPE(value)) != array_type_ ||
        PyObject_GetBuffer(value, &view, needs) != 0)
      return false;
    const char* formats = code[0] == 'f' ? "fd" : code[0] == 'i' ? "ilq" : "BLQ";
    const bool fits = view.ndim > 0 && view.itemsize == code[1] - '0' && view.format[0] &&
                      !view.format[1] && std::strchr(formats, view.format[0]);
    if (fits) put(offset, view.buf);
    if (fits && is_sized) put(offset + sizeof view.buf, Count(view.shape[0]));
    PyBuffer_Release(&view);
    return fits;
  }

  bool add_number(PyObject* value, const std::string& code, size_t offset) {
    if (code[0] == 'f') {
      if (!PyFloat_Check(value) && !PyLong_Check(value)) return false;
      const double number = PyFloat_AsDouble(value);
      if (PyErr_Occurred()) return false;
      return code[1] == '4' ? put(offset, float(number)) : put(offset, number);
    }
    if (!PyLong_Check(value)) return false;
    if (code == "u8") return put(offset, PyLong_AsUnsignedLongLong(value)) && !PyErr_Occurred();
    const Count number = PyLong_AsLongLong(value);
    if (PyErr_Occurred()) return false;
    if (code == "u1") return number == Byte(number) && put(offset, Byte(number));
    if (code == "i4") return number == int(number) && put(offset, int(number));
    return code == "i8" && put(offset, number);
  }

  template <class T>
  bool put(size_t offset, T value) {
    std::memcpy(&bytes[offset], &value, sizeof value);
    return true;
  }

  const std::vector<Field>& fields_;
  PyObject* array_type_;
  size_t next_ = 0;
};

}  // namespace overcomm
