// The ranks of a parallel pvserver or pvbatch. All but the first two functions are collective.
#ifndef BAROLAG_RANKS_H
#define BAROLAG_RANKS_H

#include <functional>

#include "Solver.h"

namespace barolag {

bool IsFirstRank();
int RankCount();

size_t MostOfAnyRank(size_t value);
double SumOfAllRanks(double value);
bool OnAnyRank(bool condition);

// If the work throws on any rank, it throws on all: the first one's error.
void Together(const std::function<void()> &work);

// False if there are several ranks, but the library was built without MPI.
bool ShareOut(const Simulation &simulation);

} // namespace barolag

#endif
