set(GOLOG_TARGET riscv64gc-unknown-none-elf)
set(CMAKE_C_COMPILER riscv64-linux-gnu-gcc)
set(CMAKE_C_FLAGS_INIT "-march=rv64gc -mabi=lp64d -mcmodel=medany")
set(EMULATOR qemu-system-riscv64 -machine virt -bios none)
