cmake_minimum_required(VERSION 3.19)

set(BOARD cortex-m4 CACHE STRING "A folder of boards/")
set(PROC main CACHE STRING "The procedure of elevator.golog to run")

set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
include(boards/${BOARD}/board.cmake)
project(firmware C)

include(gologc.cmake)
golog_controller(elevator elevator.golog --target ${GOLOG_TARGET} --proc ${PROC} --workspace 64K)

add_executable(firmware.elf main.c boards/start.c boards/${BOARD}/board.c)
target_compile_options(firmware.elf PRIVATE -Os -Wall -Wextra -ffreestanding -fno-pic -ffunction-sections)
target_link_directories(firmware.elf PRIVATE boards)
target_link_options(firmware.elf PRIVATE
    -nostdlib -static LINKER:--gc-sections,--build-id=none -T${PROJECT_SOURCE_DIR}/boards/${BOARD}/link.ld)
target_link_libraries(firmware.elf PRIVATE elevator)

list(JOIN EMULATOR " " emulator)
file(WRITE ${PROJECT_BINARY_DIR}/emulator "${emulator}\n")
