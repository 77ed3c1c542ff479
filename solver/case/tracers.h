/* A tracer's setting is one more key of the settings, after those of the table. */
#ifndef BL_CASE_TRACERS_H
#define BL_CASE_TRACERS_H

#include "case/case.h"

/* In place of a field: the values come with the particles. */
#define BL_GIVEN "given"

/* Whether it begins with the section's name. */
bool bl_names_tracer(const char *name);
/* Finds its key, or adds one with the text BL_GIVEN. */
barolag_status bl_settings_add_tracer(bl_settings *settings, const char *name, bl_key *key,
                                      bl_error *error);
/* The keys of the later ones move up. */
void bl_settings_remove_tracer(bl_settings *settings, const char *name);

#endif
