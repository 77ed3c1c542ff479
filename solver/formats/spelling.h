/* Comparing words as people type them. */
#ifndef BL_SPELLING_H
#define BL_SPELLING_H

#include "formats/number.h"

/* Letter case does not matter, and '-' stands for '_'. */
static inline int bl_fold(char letter) {
  return letter == '-' ? '_' : bl_lower(letter);
}

/* The number of slips of typing between two words. */
int bl_word_distance(const char *first, const char *second);

#endif
