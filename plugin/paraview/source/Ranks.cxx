#include "Ranks.h"

#include <vtkMultiProcessController.h>
#include <vtkMultiProcessStream.h>

#if VTK_MODULE_ENABLE_VTK_ParallelMPI
#define OMPI_SKIP_MPICXX 1
#include <vtkMPI.h>
#include <vtkMPICommunicator.h>
#endif

namespace barolag {
namespace {

// Null if this is the only rank.
vtkMultiProcessController *Ranks() {
  auto *ranks = vtkMultiProcessController::GetGlobalController();
  return ranks && ranks->GetNumberOfProcesses() > 1 ? ranks : nullptr;
}

} // namespace

int Rank() {
  return Ranks() ? Ranks()->GetLocalProcessId() : 0;
}

bool IsFirstRank() {
  return Rank() == 0;
}

int RankCount() {
  return Ranks() ? Ranks()->GetNumberOfProcesses() : 1;
}

size_t MostOfAnyRank(size_t value) {
  const unsigned long long here = value;
  unsigned long long most = here;
  if (Ranks()) Ranks()->AllReduce(&here, &most, 1, vtkCommunicator::MAX_OP);
  return most;
}

double SumOfAllRanks(double value) {
  double sum = value;
  if (Ranks()) Ranks()->AllReduce(&value, &sum, 1, vtkCommunicator::SUM_OP);
  return sum;
}

bool OnAnyRank(bool condition) {
  return MostOfAnyRank(condition) != 0;
}

double OfFirstRank(double value) {
  if (Ranks()) Ranks()->Broadcast(&value, 1, 0);
  return value;
}

void CopyFromFirstRank(std::vector<std::string> &texts) {
  if (!Ranks()) return;
  vtkMultiProcessStream stream;
  for (const std::string &text : texts) stream << text;
  Ranks()->Broadcast(stream, 0);
  for (std::string &text : texts) stream >> text;
}

void Together(const std::function<void()> &work) {
  auto *ranks = Ranks();
  if (!ranks) return work();
  vtkMultiProcessStream failure;
  try {
    work();
  } catch (const Error &error) {
    failure << std::string(error.what()) << static_cast<int>(error.Status);
  } catch (const std::exception &) {
    failure << std::string("out of memory") << static_cast<int>(BAROLAG_ERROR_MEMORY);
  }
  const int count = ranks->GetNumberOfProcesses();
  const size_t lead = MostOfAnyRank(failure.Empty() ? 0 : count - ranks->GetLocalProcessId());
  if (lead == 0) return;
  ranks->Broadcast(failure, count - static_cast<int>(lead));
  std::string message;
  int status = 0;
  failure >> message >> status;
  throw Error(message, static_cast<barolag_status>(status));
}

bool ShareOut([[maybe_unused]] const Simulation &simulation) {
  if (!Ranks()) return true;
#if VTK_MODULE_ENABLE_VTK_ParallelMPI
  if (auto *ranks = vtkMPICommunicator::SafeDownCast(Ranks()->GetCommunicator()))
    return barolag_simulation_set_communicator(
               simulation, MPI_Comm_c2f(*ranks->GetMPIComm()->GetHandle())) == BAROLAG_OK;
#endif
  return false;
}

} // namespace barolag
