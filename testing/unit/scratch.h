/* A temporary folder for tests that read and write files. */
#ifndef SCRATCH_H
#define SCRATCH_H

#include "case/problem.h"
#include "formats/file.h"

/* cmocka fixtures: they make the folder the working one, and remove it again. */
int scratch_enter(void **state);
int scratch_leave(void **state);

void scratch_write(const char *name, const char *text);

/* Reads the text as the file case.ini, and resolves it. */
barolag_status scratch_problem(const char *text, bl_problem **problem, bl_error *error);

#endif
