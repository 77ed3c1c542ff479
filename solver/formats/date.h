/* Dates, times of day and units of time, whatever the locale and the machine's time zone. */
#ifndef BL_DATE_H
#define BL_DATE_H

#include "formats/text.h"

typedef enum { BL_ANY_ORDER, BL_DAY_FIRST, BL_MONTH_FIRST, BL_YEAR_FIRST } bl_date_order;

typedef struct {
  double seconds; /* since 1970 began in UTC, which is the zone of a date that names none */
  bool has_clock, has_zone;
  double zone;         /* seconds ahead of UTC */
  bool is_ambiguous;   /* as 01/02/2024 is, unless an order was given */
  bl_date_order shown; /* by a date such as 31/01/2024 */
} bl_date;

/* A day, then perhaps a time of day, then perhaps a zone. */
bool bl_date_parse(bl_span text, bl_date_order order, bl_date *date);
/* h:mm or h:mm:ss, with any number of hours and perhaps "2 days" before them, as seconds. */
bool bl_clock_parse(bl_span text, double *seconds);
/* Z, +02:00, UTC+1 or CET, as seconds ahead of UTC. */
bool bl_zone_parse(bl_span text, double *seconds);

/* As 2024-05-01T06:00:00Z. */
bl_excerpt bl_date_format(double seconds);

/* The seconds in the unit that a word names, or 0. */
double bl_time_unit(bl_span word);

enum { BL_MINUTE = 60, BL_HOUR = 3600, BL_DAY = 86400, BL_WEEK = 7 * BL_DAY };

#endif
