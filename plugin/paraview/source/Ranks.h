// The ranks of a parallel pvserver or pvbatch. All but the first three functions are collective.
#ifndef BAROLAG_RANKS_H
#define BAROLAG_RANKS_H

#include <functional>
#include <vector>

#include "Solver.h"

namespace barolag {

int Rank();
bool IsFirstRank();
int RankCount();

size_t MostOfAnyRank(size_t value);
double SumOfAllRanks(double value);
bool OnAnyRank(bool condition);
double OfFirstRank(double value);
void CopyFromFirstRank(std::vector<std::string> &texts);

// If the work throws on any rank, it throws on all: the first one's error.
void Together(const std::function<void()> &work);

// False if there are several ranks, but the library was built without MPI.
bool ShareOut(const Simulation &simulation);

} // namespace barolag

#endif
