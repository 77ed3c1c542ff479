/* Preloaded into the command, this spoils the call that $FAULT_AT counts, from 1, among those that
 * name, remove or flush a file. With $FAULT_KILLS the process dies there; otherwise the disk is
 * full from then on. */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static bool is_spoilt(void) {
  static atomic_long calls;
  const char *at = getenv("FAULT_AT");
  if (!at || ++calls < strtol(at, NULL, 10)) return false;
  if (getenv("FAULT_KILLS")) raise(SIGKILL);
  errno = ENOSPC;
  return true;
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's are reserved
int rename(const char *from, const char *to) {
  return is_spoilt() ? -1 : renameat(AT_FDCWD, from, AT_FDCWD, to);
}

int fdatasync(int descriptor) {
  (void)descriptor; /* no test cuts the power */
  return is_spoilt() ? -1 : 0;
}

int unlink(const char *path) {
  if (getenv("FAULT_KILLS") && access(path, F_OK) == 0) is_spoilt();
  return unlinkat(AT_FDCWD, path, 0);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
