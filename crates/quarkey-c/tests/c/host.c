// A host stands in for a board.
#include <stdio.h>

#include "board.h"

void board_print(const char *text) { fputs(text, stdout); }
