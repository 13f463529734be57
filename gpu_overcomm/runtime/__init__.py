"""Where kernels run: the checked launch, the CPU and CUDA launchers, memory and progress."""
