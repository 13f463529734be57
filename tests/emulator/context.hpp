// A suspended fiber. swapcontext makes a system call at each switch, so x86-64 has its own.
#pragma once

#include <cstddef>
#include <cstdint>

#if defined(__x86_64__) && defined(__linux__)

extern "C" __attribute__((visibility("hidden"))) void switch_stacks(void** save, void* load);
asm(R"(
  .text
  .globl switch_stacks
  .hidden switch_stacks
switch_stacks:
  push %rbx; push %rbp; push %r12; push %r13; push %r14; push %r15
  mov %rsp, (%rdi)
  mov %rsi, %rsp
  pop %r15; pop %r14; pop %r13; pop %r12; pop %rbp; pop %rbx
  pop %rax
  jmp *%rax
)");

namespace emulator {

class Context {
 public:
  void prepare(char* stack, size_t bytes, void (*entry)()) {
    // Six saved registers, then `entry` as the return address, aligned as after a call.
    void** top = reinterpret_cast<void**>(reinterpret_cast<uintptr_t>(stack + bytes) & ~15ul);
    top[-2] = reinterpret_cast<void*>(entry);
    pointer_ = top - 8;
  }
  void switch_to(Context& other) { switch_stacks(&pointer_, other.pointer_); }

 private:
  void* pointer_ = nullptr;
};

}  // namespace emulator

#else

#include <ucontext.h>

namespace emulator {

class Context {
 public:
  void prepare(char* stack, size_t bytes, void (*entry)()) {
    getcontext(&context_);
    context_.uc_stack.ss_sp = stack;
    context_.uc_stack.ss_size = bytes;
    makecontext(&context_, entry, 0);
  }
  void switch_to(Context& other) { swapcontext(&context_, &other.context_); }

 private:
  ucontext_t context_;
};

}  // namespace emulator

#endif
