#include "formats/spelling.h"

#include <string.h>

static int smaller(int first, int second) {
  return first < second ? first : second;
}

/* Levenshtein's distance, with a swap of neighbours as one slip. */
int bl_word_distance(const char *first, const char *second) {
  enum { LONGEST = 64 };
  const int rows = (int)strnlen(first, LONGEST);
  const int columns = (int)strnlen(second, LONGEST);
  int cost[LONGEST + 1][LONGEST + 1] = {{0}};
  for (int i = 0; i <= LONGEST; i++) cost[i][0] = cost[0][i] = i;
  for (int i = 1; i <= rows; i++)
    for (int j = 1; j <= columns; j++) {
      int best = cost[i - 1][j - 1] + (bl_fold(first[i - 1]) != bl_fold(second[j - 1]));
      best = smaller(best, smaller(cost[i - 1][j], cost[i][j - 1]) + 1);
      if (i > 1 && j > 1 && bl_fold(first[i - 1]) == bl_fold(second[j - 2]) &&
          bl_fold(first[i - 2]) == bl_fold(second[j - 1]))
        best = smaller(best, cost[i - 2][j - 2] + 1);
      cost[i][j] = best;
    }
  return cost[rows][columns];
}
