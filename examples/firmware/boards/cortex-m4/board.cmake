set(GOLOG_TARGET thumbv7em-none-eabihf)
set(CMAKE_C_COMPILER arm-none-eabi-gcc)
set(CMAKE_C_FLAGS_INIT "-mcpu=cortex-m4 -mthumb -mfpu=fpv4-sp-d16 -mfloat-abi=hard")
set(EMULATOR qemu-system-arm -machine mps2-an386)
