// Start-up code for the scripts here, with the emulator's console. The result of `main` ends the
// emulator.
#include <stddef.h>

#include "board.h"

extern uint32_t _estack[], _sidata[], _sdata[], _edata[], _sbss[], _ebss[];
int main(void);

static void semihost(uint32_t operation, const void *argument) {
    register uint32_t r0 __asm__("r0") = operation;
    register const void *r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

void board_print(const char *text) { semihost(0x04, text); }

// GCC calls this of its own accord, and the tests link no C library.
void *memset(void *start, int value, size_t length) {
    for (volatile uint8_t *byte = start; length--; byte++) *byte = (uint8_t)value;
    return start;
}

static void stop(int status) { semihost(0x20, (uint32_t[]){0x20026, (uint32_t)status}); }

static void Fault_Handler(void) { stop(99); }

void Reset_Handler(void) {
    const uint32_t *image = _sidata;
    for (volatile uint32_t *word = _sdata; word != _edata; word++) *word = *image++;
    for (volatile uint32_t *word = _sbss; word != _ebss; word++) *word = 0;
    stop(main());
}

__attribute__((section(".isr_vector"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[3])(void);
} vectors = {_estack, {Reset_Handler, Fault_Handler, Fault_Handler}};
