/* strptime would follow the host program's locale, and needs to be told the form. */
#include "formats/date.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "formats/number.h"

static bool take(bl_span *rest, const char *letters) {
  if (rest->start == rest->end || !strchr(letters, *rest->start)) return false;
  rest->start++;
  return true;
}

static void skip(bl_span *rest, const char *letters) {
  while (take(rest, letters)) continue;
}

/* Up to `most` digits. Returns how many there were. */
static int take_digits(bl_span *rest, int most, int *value) {
  int count = 0;
  for (*value = 0; count < most && rest->start < rest->end && bl_is_digit(*rest->start); count++)
    *value = 10 * *value + (*rest->start++ - '0');
  return count;
}

/* The place of the next word among `names`, from 1, or 0. Three letters or more stand for a name.
 */
static int take_name(bl_span *rest, const char *names) {
  bl_span word = {rest->start, rest->start};
  while (word.end < rest->end && bl_is_letter(*word.end)) word.end++;
  if (word.start == word.end) return 0;
  bl_span list = bl_span_of(names), name;
  for (int place = 1; bl_span_next_part(&list, " ", &name); place++) {
    if (bl_span_length(word) >= 3 && bl_span_length(word) < bl_span_length(name))
      name.end = name.start + bl_span_length(word);
    if (!bl_span_is(word, bl_span_excerpt(name).text)) continue;
    rest->start = word.end;
    return place;
  }
  return 0;
}

/* The names are those of RFC 822, and some that stand for one zone alone, as BST and IST do not. */
static bool take_zone(bl_span *rest, double *seconds) {
  static const int hours_ahead[] = {0,  0,  0,  0,  0,  1,  1,  2,   1, 2, 2,  3,  -5, -4, -6,
                                    -5, -7, -6, -8, -7, -9, -8, -10, 8, 9, 10, 11, 12, 13};
  const int name =
      take_name(rest, "z utc gmt ut wet west cet cest mez mesz eet eest est edt cst cdt mst mdt "
                      "pst pdt akst akdt hst awst jst aest aedt nzst nzdt");
  *seconds = name ? BL_HOUR * hours_ahead[name - 1] : 0;
  skip(rest, " ");
  const int sign = *seconds != 0 ? 0 : take(rest, "+") ? 1 : -(int)take(rest, "-");
  if (!sign) return name;
  int hours = 0, minutes = 0;
  if (!take_digits(rest, 2, &hours)) return false;
  take(rest, ":");
  if (take_digits(rest, 2, &minutes) == 1 || hours > 14 || minutes > 59) return false;
  *seconds = sign * (BL_HOUR * hours + BL_MINUTE * minutes);
  return true;
}

/* In ISO's basic form, 060000, there are no colons. */
static bool take_clock(bl_span *rest, bool is_basic, double *seconds) {
  int hours = 0, minutes = 0, whole = 0;
  if (!take_digits(rest, is_basic ? 2 : 6, &hours)) return false;
  if (take(rest, ":") ? !take_digits(rest, 2, &minutes)
                      : is_basic && take_digits(rest, 2, &minutes) == 1)
    return false;
  double fraction = 0;
  if ((take(rest, ":") || is_basic) && take_digits(rest, 2, &whole) && take(rest, ".,")) {
    int digits = 0;
    const int count = take_digits(rest, 9, &digits);
    fraction = digits / pow(10, count);
    skip(rest, "0123456789");
  }
  skip(rest, " ");
  const int half = take_name(rest, "am pm");
  if (minutes > 59 || whole > 60 || (half && (hours < 1 || hours > 12))) return false;
  if (half) hours = hours % 12 + 12 * (half - 1);
  *seconds = (double)BL_HOUR * hours + BL_MINUTE * minutes + whole + fraction;
  return true;
}

typedef struct {
  int value, digits; /* a month's name has no digits */
} part;

static bool take_part(bl_span *rest, part *p) {
  p->digits = take_digits(rest, 4, &p->value);
  if (p->digits)
    take_name(rest, "st nd rd th");
  else
    p->value = take_name(rest, "january february march april may june july august september "
                               "october november december");
  return p->digits || p->value;
}

/* No one who writes 01.02.2024 puts the month first. */
static bl_date_order choose_order(const part p[3], bool has_dots, bl_date_order asked,
                                  bl_date *date) {
  if (p[0].digits == 4 || (asked == BL_YEAR_FIRST && p[0].digits)) return BL_YEAR_FIRST;
  date->is_ambiguous = !asked && p[2].digits == 2;
  if (!p[0].digits || !p[1].digits) return p[0].digits ? BL_DAY_FIRST : BL_MONTH_FIRST;
  if (asked) return asked;
  const bl_date_order order = p[1].value > 12 ? BL_MONTH_FIRST : BL_DAY_FIRST;
  if (p[0].value <= 12 && p[1].value <= 12)
    date->is_ambiguous |= !has_dots && p[0].value != p[1].value;
  else if (!date->is_ambiguous)
    date->shown = order;
  return order;
}

static bool set_day(int year, int month, int day, bl_date *date) {
  struct tm fields = {.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};
  date->seconds = (double)timegm(&fields); /* which moves 31 April on to May */
  return fields.tm_mon == month - 1 && fields.tm_mday == day;
}

static bool take_day(bl_span *rest, bl_date_order asked, bl_date *date) {
  part p[3];
  const char *start = rest->start;
  for (int i = 0; i < 3; i++) {
    const bool is_parted = !i || take(rest, "-/., ");
    if (i) skip(rest, " ");
    if (!take_part(rest, &p[i])) return false;
    if (!is_parted && p[i].digits && p[i - 1].digits) return false; /* but 01May2024 is a date */
  }
  const bl_span day = {start, rest->start};
  const bool has_name = !p[0].digits || !p[1].digits, has_dots = bl_span_has(day, '.');
  const bool has_dashes = bl_span_has(day, '-'), has_slashes = bl_span_has(day, '/');
  if (!has_name &&
      (has_dots + has_dashes + has_slashes != 1 || bl_span_has(day, ',') || bl_span_has(day, ' ')))
    return false;
  const bl_date_order order = choose_order(p, has_dots, asked, date);
  part year = p[order == BL_YEAR_FIRST ? 0 : 2];
  const part day_of_month = p[order == BL_YEAR_FIRST ? 2 : order == BL_MONTH_FIRST];
  if (order != BL_YEAR_FIRST && year.digits != 4) {
    if (year.digits != 2) return false;
    year.value += year.value < 69 ? 2000 : 1900; /* as POSIX says */
  }
  return day_of_month.digits &&
         set_day(year.value, p[order != BL_MONTH_FIRST].value, day_of_month.value, date);
}

/* 20240501. The years are few, so that a count of seconds seldom passes for one. */
static bool take_basic_day(bl_span *rest, bl_date *date) {
  bl_span after = *rest;
  int digits = 0;
  if (take_digits(&after, 8, &digits) != 8 || digits / 1000000 < 19 || digits / 1000000 > 20)
    return false;
  *rest = after;
  return set_day(digits / 10000, digits / 100 % 100, digits % 100, date);
}

bool bl_date_parse(bl_span text, bl_date_order order, bl_date *date) {
  *date = (bl_date){0};
  bl_span rest = bl_span_trim(text);
  if (take_name(&rest, "monday tuesday wednesday thursday friday saturday sunday"))
    skip(&rest, ", ");
  const bool is_basic = take_basic_day(&rest, date);
  if (!is_basic && !take_day(&rest, order, date)) return false;
  const bool is_parted = take(&rest, "Tt_, ");
  skip(&rest, " ");
  if (rest.start < rest.end && bl_is_digit(*rest.start)) {
    double clock = 0;
    if (!(is_parted || is_basic) ||
        !take_clock(&rest, !bl_span_has(rest, ':') || is_basic, &clock) || clock > BL_DAY)
      return false;
    date->has_clock = true;
    date->seconds += clock;
  }
  date->has_zone = rest.start < rest.end;
  if (date->has_zone && !bl_zone_parse(rest, &date->zone)) return false;
  date->seconds -= date->zone;
  return true;
}

bool bl_clock_parse(bl_span text, double *seconds) {
  bl_span rest = text;
  int days = 0;
  if (!take_digits(&rest, 6, &days) || !take(&rest, " ") || !take_name(&rest, "days") ||
      !take(&rest, " ")) {
    rest = text;
    days = 0;
  }
  if (!bl_span_has(rest, ':') || !take_clock(&rest, false, seconds)) return false;
  *seconds += (double)days * BL_DAY;
  return rest.start == rest.end;
}

bool bl_zone_parse(bl_span text, double *seconds) {
  text = bl_span_trim(text);
  return take_zone(&text, seconds) && text.start == text.end;
}

bl_excerpt bl_date_format(double seconds) {
  const long long microseconds = llround(1e6 * (seconds - floor(seconds)));
  const time_t whole = (time_t)floor(seconds) + microseconds / 1000000;
  struct tm f = {0};
  gmtime_r(&whole, &f);
  char fraction[32] = "";
  if (microseconds % 1000000) snprintf(fraction, sizeof fraction, ".%06lld", microseconds);
  bl_excerpt date;
  snprintf(date.text, sizeof date.text, "%04d-%02d-%02dT%02d:%02d:%02d%sZ", f.tm_year + 1900,
           f.tm_mon + 1, f.tm_mday, f.tm_hour, f.tm_min, f.tm_sec, fraction);
  return date;
}

double bl_time_unit(bl_span word) {
  static const struct {
    const char *names;
    double seconds;
  } units[] = {{"ns nanosecond nanoseconds", 1e-9},
               {"microsecond microseconds", 1e-6},
               {"ms msec millisecond milliseconds", 1e-3},
               {"s sec secs second seconds sek sekunden secondes segundos", 1},
               {"min mins minute minutes minuten minutos", BL_MINUTE},
               {"h hr hrs hour hours std stunde stunden heures horas", BL_HOUR},
               {"d day days tag tage jours dias", BL_DAY},
               {"week weeks", BL_WEEK},
               {"month months", 365.25 * BL_DAY / 12},
               {"yr yrs year years", 365.25 * BL_DAY}};
  for (size_t i = 0; i < sizeof units / sizeof *units; i++)
    if (bl_span_is_one_of(word, units[i].names)) return units[i].seconds;
  return 0;
}
