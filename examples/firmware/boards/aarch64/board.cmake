set(GOLOG_TARGET aarch64-unknown-none)
set(CMAKE_C_COMPILER aarch64-linux-gnu-gcc)
set(CMAKE_C_FLAGS_INIT "-mstrict-align")
set(EMULATOR qemu-system-aarch64 -machine virt -cpu cortex-a53)
