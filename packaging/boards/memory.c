// What GCC calls of its own accord, for a board that links no C library and has no memory.s.
#include <stddef.h>

void *memset(void *start, int value, size_t length) {
    while (length--) ((volatile char *)start)[length] = (char)value;
    return start;
}

void *memcpy(void *to, const void *from, size_t length) {
    while (length--) ((volatile char *)to)[length] = ((const char *)from)[length];
    return to;
}
