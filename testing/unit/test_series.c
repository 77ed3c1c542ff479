/* Series and dates as people write them, and the first rows of tables. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "case/region.h"
#include "check.h"
#include "formats/grid_file.h"
#include "formats/nodata.h"
#include "scratch.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* The source of the case is series(s.csv OPTIONS), and `more` follows its [time] heading. */
static barolag_status load(const char *table, const char *options, const char *more,
                           bl_problem **problem, bl_error *error) {
  scratch_write("s.csv", table);
  const bl_path text = bl_path_format("[domain]\nbox = 0 1 0 1\n[initial]\ndensity = 1\n[model]\n"
                                      "source = series(s.csv%s)\n[time]\nend = 3600\n%s",
                                      options, more);
  return scratch_problem(text.text, problem, error);
}

static double source_at(const bl_problem *problem, double time) {
  const bl_field *source = bl_fields_get(problem->fields, BL_MODEL_SOURCE);
  return source->value(source->context, (double[3]){0}, time);
}

static const char *warning_of(const bl_problem *problem) {
  const char *warning = bl_problem_warning_at(problem, &(bl_warnings){0}, 0);
  return warning ? warning : "";
}

/* Each is 2 at t = 0, 3.5 at 1800 and 2.5 at 3600. */
static void every_form_gives_the_same_series(void **state) {
  (void)state;
  const char *cases[][2] = {
      {"0,2\n1800,3.5\n3600,2.5\n", ""},
      {"0 2 # dry\n1800\t3,5\n3600\t\t2,5 // falling\n", ""},
      {"Gauge 7, 2024\n3\n0 2\n1800 3.5\n3600 2.5\n", ""},
      {",time,discharge\n0,0,2\n1,1800,3.5\n2,3600,2.5\n", ""},
      {"\"\",\"a\",\"b\"\n\"1\",0,2\n\"2\",1800,3.5\n\"3\",3600,2.5\n", ""},
      {"\"time\" \"q\"\n\"1\" 0 2\n\"2\" 1800 3.5\n\"3\" 3600 2.5\n", ""},
      {",0,1\n0,0.0,2.0\n1,1800.0,3.5\n2,3600.0,2.5\n", ""},
      {",0\n0,2\n1800,3.5\n3600,2.5\n", ""},
      {"discharge,time\n2,0\n3.5,1800\n2.5,3600\n", ""},
      {"Abfluss;Zeit\n2;0\n3,5;1800\n2,5;3600\n", ""},
      {"water level (m)   elapsed time (s)\n2 0\n3.5 1800\n2.5 3600\n", ""},
      {"Q (m3/s),time\n2,0\n3.5,1800\n2.5,3600\n", ""},
      {"rain (mm/h),t_s\n2,0\n3.5,1800\n2.5,3600\n", ""},
      {"h,t\n2,0\n3.5,1800\n2.5,3600\n", ""},
      {"h (m),T (s)\n2,0\n3.5,1800\n2.5,3600\n", ""},
      {"Rain duration (s),Travel time\n0,2\n1800,3.5\n3600,2.5\n", ""},
      {"# inflow hydrograph\n0 2\n1800 3.5\n3600 2.5\n", ""},
      {",Unnamed: 0,time,q\n5,7,0,2\n9,12,1800,3.5\n10,13,3600,2.5\n", ""},
      {",q\n0 days 00:00:00,2\n0 days 00:30:00,3.5\n0 days 01:00:00,2.5\n1 days 00:00:00,0\n", ""},
      {"t,q\n0,2\n900,Ice\n1800,3.5\n2000,***\n3600,2.5\n", ", nodata=nan"},
      {"2024-05-01 01:00,2.5\n2024-05-01 00:30,3.5\n2024-05-01 00:30,3.5\n2024-05-01 00:00,2\n",
       ""},
      {"date,dateTime,value\n2024-05-01,2024-05-01T00:00,2\n2024-05-01,2024-05-01T00:30,3.5\n"
       "2024-05-01,2024-05-01T01:00,2.5\n",
       ""},
      {"Ordinate,Date,Time,FLOW\n1,30Apr2024,2330,2\n2,30Apr2024,2400,3.5\n3,01May2024,0030,2.5\n",
       ""},
      {"# "
       "STN,YYYYMMDD,HH,MM,RH\n260,20240501,9,30,2\n260,20240501,10,0,3.5\n260,20240501,10,30,2."
       "5\n",
       ", column=RH"},
      {"Cycle Date Time Level\nNumber yyyy mm dd hh mi f\n1) 2024/01/01 00:00:00 2\n"
       "2) 2024/01/01 00:30:00 3.5\n3) 2024/01/01 01:00:00 2.5\n",
       ""},
      {"t,T\n0,2\n1800,3.5\n3600,2.5\n", ""},
      {"id,value,time,note\n7,2,0,a\n8,3.5,1800,\"b\nc\"\n9,2.5,3600,\n", ""},
      {"Station,12\ntime,q\n0,2\n1800,3.5\ntime,q\n3600,2.5\n", ""},
      {"0 9 2\n1800 9 3.5\n3600 9 2.5\n", ", column=3"},
      {"t,q_m3s,Q (l/s)\n0,2,7\n1800,3.5,7\n3600,2.5,7\n", ", column=q_m3s"},
      {"t,Q (up),Q (down)\n0,7,2\n1800,7,3.5\n3600,7,2.5\n", ", column=Q (down)"},
      {"t,h,H\n0,7,2\n1800,7,3.5\n3600,7,2.5\n", ", column=H"},
      {"t\tLevel\tFlow rate [m3/s]\n0\t\t2\n1800\t\t3.5\n3600\t\t2.5\n", ", column=\"flow rate\""},
      {"Time (min),Flow (m3/s)\n0,2\n30,3.5\n60,2.5\n", ", time_unit=min"},
      {"q,hours\n2,0\n3.5,0.5\n2.5,1\n", ", time_unit=h"},
      {"Time (min),Flow\n0,2\n1800,3.5\n3600,2.5\n", ", time_unit=none"},
      {"0:00 2\n0:30 3.5\n1:00:00 2.5\n", ""},
      {"t [mm:ss],q\n00:00,2\n30:00,3.5\n60:00,2.5\n", ""},
      {"0,2\n900,-9999\n1800,3.5\n2000,-99.9\n3600,2.5\n", ", nodata=-9999, nodata=-99.9"},
      {"t,q\n-5,NA\n0,2\n900,\n1800,3.5\n2000,#N/A\n3600,2.5\n", ", nodata=nan"},
      {"Station,Date time,Level (m),Discharge (m3/s),Quality\nR12,2024-05-01 06:00,1.21,2.0,A\n"
       "R12,2024-05-01 06:30,1.48,3.5,A\nR12,2024-05-01 07:00,1.35,2.5,E\n",
       ", column=Discharge"},
      {"2024-02-28 23:30 2\n2024-02-29 00:00 3.5\n2024-02-29 00:30 2.5\n", ""},
      {"when flow\n2024-02-29 23:30 2\n2024-02-29 24:00 3.5\n2024-03-01 00:30 2.5\n", ""},
      {"2024-03-31T01:30:00+01:00,2\n2024-03-31T03:00:00+02:00,3.5\n2024-03-31T01:30Z,2.5\n", ""},
      {"Datum;Uhrzeit;Q\n01.05.2024;23:30;2\n02.05.2024;00:00;3,5\n02.05.2024;00:30;2,5\n", ""},
      {"date,q\n12/05/2024 23:30,2\n13/05/2024,3.5\n13/05/2024 00:30,2.5\n", ""},
      {"date,q\n5/12/2024 11:30 PM,2\n5/13/2024 12:00 AM,3.5\n5/13/2024 12:30 AM,2.5\n", ""},
      {"date,q\n1/2/24 23:30,2\n2/2/24 0:00,3.5\n2/2/24 0:30,2.5\n", ", date_order=dmy"},
      {"date (mm/dd/yyyy),q\n02/01/2024 23:30,2\n02/02/2024 0:00,3.5\n02/02/2024 0:30,2.5\n", ""},
      {"31 Dec 2023 23:30\t2\n1 January 2024\t3.5\nMon, Jan 1st, 2024 00:30\t2.5\n", ""},
      {"MESS_DATUM;R\n202405012330;2\n202405020000;3.5\n202405020030;2.5\n", ""},
      {"#YY MM DD hh mm WVHT\n2024 04 30 23 30 2\n2024 05 01 00 00 3.5\n2024 05 01 00 30 2.5\n",
       ""},
      {"# "
       "USGS\nagency_cd\tsite_no\tdatetime\ttz_cd\t1_00060\t1_00060_"
       "cd\n5s\t15s\t20d\t6s\t14n\t10s\n"
       "USGS\t016\t2024-11-03 01:30\tEDT\t2\tA\nUSGS\t016\t2024-11-03 01:00\tEST\t3.5\tA\n"
       "USGS\t016\t2024-11-03 01:30\tEST\t2.5\tA\n",
       ", column=1_00060"},
      {"Start,2024-05-01 06:00\nEnd,2024-05-01 07:00\n\nTIMESTAMP,RECORD,Q\nTS,RN,m3/s\n,,Avg\n"
       "2024-05-01 06:00,1,2\n2024-05-01 06:30,2,3.5\n2024-05-01 07:00,3,2.5\n",
       ", column=Q"}};
  for (size_t i = 0; i < COUNT(cases); i++) {
    bl_problem *problem = NULL;
    bl_error error;
    if (load(cases[i][0], cases[i][1], "", &problem, &error) != BAROLAG_OK)
      fail_msg("%s: %s", cases[i][0], error.message);
    const double expected[] = {2, 2.75, 3.5, 3, 2.5};
    for (int k = 0; k < 5; k++)
      if (source_at(problem, 900 * k) != expected[k]) fail_msg("%s at %d", cases[i][0], 900 * k);
    assert_string_equal(warning_of(problem), "");
    bl_problem_destroy(problem);
  }
}

static void doubtful_series_are_refused_with_the_cause(void **state) {
  (void)state;
  const char *cases[][3] = {
      {"time,q\n0,2\n1200,-9999\n3600,2\n", "", "s.csv:3: -9999 looks like"},
      {"0,100\n9,3000\n1200,-999\n1800,8000\n3600,200\n", "", "series(FILE, nodata=-999)"},
      {"0,-1\n9,1\n1200,9999\n1800,-9999\n3600,0\n", ", nodata=-9999", "nodata=9999)"},
      {"Zeit;Abfluss\n0;850\n1.200;1.250\n3.600;870\n", "", "s.csv:3: the point in \"1.200\""},
      {"0\t850\n1200\t1.250\n3600\t870\n", "", "s.csv:2: the point in \"1.250\""},
      {"0,850\n\"1,200\",900\n\"3,600\",870\n", "", "s.csv:2: the comma in \"1,200\""},
      {"d,q\n01/02/2024,1\n02/02/2024,1\n", "", "s.csv:2: the date \"01/02/2024\" is ambiguous"},
      {"d,q\n13/02/24,1\n14/02/24,1\n", "", "date_order=dmy"},
      {"d,q\n13/02/2024,1\n02/14/2024,1\n", "", "s.csv:3: time is \"02/14/2024\", not a date with"},
      {"2023-02-28,1\n2023-02-29,1\n2023-03-01,1\n", "", "s.csv:2: time is \"2023-02-29\""},
      {"2024-05-01 06:00Z,1\n2024-05-01 09:00,1\n", "",
       "s.csv:2: \"2024-05-01 09:00\" has no time z"},
      {"2024-05-02,1\n2024-05-01,1\n2024-05-03,1\n", "",
       "05-01T00:00:00Z must be after 2024-05-02"},
      {"2024-05-01,1\n2024-05-01,2\n2024-05-02,1\n", "",
       "05-01T00:00:00Z must be after 2024-05-01"},
      {"3600,1\n0,1\n", "", "s.csv:2: the time 0 must be after 3600"},
      {"t,q\n0,2\n900,Ice\n3600,2\n", "", "s.csv:3: value is \"Ice\", not a finite number; series"},
      {"t,q\n0,2\n900,<1\n3600,2\n", ", nodata=nan", "s.csv:3: value is \"<1\""},
      {"2024-05-01,1\n2024-05-02,1\n", ", time_unit=d", "leave out time_unit"},
      {"date,time,q\n2024-05-01,600,1\n2024-05-02,900,1\n", "", "\"time\" has 600"},
      {"date,time,q\n1 Mai 2024,0:00,1\n2 Mai 2024,6:00,1\n", "", "\"1 Mai 2024\", not a date"},
      {"date,q\n45413.25,1\n45414.25,1\n", "", "holds numbers, not dates"},
      {"t (h),q\n0,1\n1,1\n", "", "but the run from 0 to 3600. Note that"},
      {"t,a,b\n0,1,1\n3600,1,1\n", "", "s.csv:1: several columns of \"t,a,b\""},
      {"t,a,b\n0,1,1\n3600,1,1\n", ", column=c", "no column \"c\""},
      {"t,Q (a),Q (b)\n0,1,1\n3600,1,1\n", ", column=Q", "more than one column \"Q\""},
      {"0,1,1\n3600,1,1\n", "", "s.csv:1: no header"},
      {"0,2\n3600,2\n", ", time_unit=year", "does not fit"},
      {"0,2\n3600,2\n", ", nearest", "does not fit"},
      {"t,q\n0,2\n3600,2\nTotal,4\n", "", "s.csv:4: \"Total,4\" sums up"},
      {"t,q\n0,1\n3600,1\n", ", nodata=1", "no row has a value"},
      {"t,q\n0,2 m\n3600,2 m\n", "", "no row has a time and a value"},
      {"-1 s,5 m\n0,2\n3600,2\n", "", "s.csv:1: \"-1 s,5 m\" is not two numbers"},
      {"t=-1,5\n0,2\n3600,2\n", "", "s.csv:1:"},
      {"t,q\n-1,high\n0,2\n3600,2\n", "", "s.csv:2: value is \"high\""},
      {"t,q\nstart,5\n0,2\n3600,2\n", "", "s.csv:2: time is \"start\""},
      {"2024-04-30 ?\n2024-05-01 1\n2024-05-02 1\n", "", "s.csv:1:"},
      {"0,1\n0,2\n3600,2\n", "", "s.csv:1: \"0,1\" may be a header"},
      {"0,1\n600.0,2.5\n3600.0,2.0\n", "", "s.csv:1: \"0,1\" may be a header"}};
  for (size_t i = 0; i < COUNT(cases); i++) {
    bl_problem *problem = NULL;
    bl_error error = {""};
    load(cases[i][0], cases[i][1], "", &problem, &error);
    if (problem || !strstr(error.message, cases[i][2]))
      fail_msg("%s: %s", cases[i][0], error.message);
  }
}

static void what_is_taken_as_it_is_gets_a_warning(void **state) {
  (void)state;
  const char *cases[][3] = {
      {"Time (min),Flow (m3/s)\n0,0\n6000,6\n", "", "series(FILE, time_unit=min)"},
      {"time,flow\nh,m3/s\n0,0\n6000,6\n", "", "time_unit=h)"},
      {"t_days q\n0 0\n6000 6\n", "", "time_unit=d)"},
      {"Time (min) Water level (m)\n0 0\n6000 6\n", "", "time_unit=min)"},
      {"TimeMin,q\n0,0\n6000,6\n", "", "time_unit=min)"},
      {"Discharge,x\n0,0\n6000,6\n", "", "so \"Discharge\" is taken for it"},
      {"t,Rain (mm/h)\n0,0\n6000,6\n", "[model]\ngravity = 9.81", "divide it by 3.6e+06"},
      {"t,Rain (in/h)\n0,0\n6000,6\n", "[model]\ngravity = 32.2", "divide it by 43200"},
      {"t,Rain (mm/5min)\n0,0\n6000,6\n", "[model]\ngravity = 9.81", "for a total in each hour"},
      {"years,q\n0,0\n6000,6\n", "", "write time_unit=none"},
      {"t,q\n0,0\n9,\n6000,6\n", "", "1 of its 3 rows, first on line 3"},
      {"2024-05-01 06:00+02,0\n2024-05-01 07:40+02,6\n", "origin = 2024-05-01 04:00",
       "time.origin names no time zone"}};
  for (size_t i = 0; i < COUNT(cases); i++) {
    bl_problem *problem = NULL;
    bl_error error;
    assert_ok(load(cases[i][0], "", cases[i][1], &problem, &error), error);
    assert_near(source_at(problem, 1000), 1, 1e-15);
    if (!strstr(warning_of(problem), cases[i][2]))
      fail_msg("%s: %s", cases[i][0], warning_of(problem));
    bl_problem_destroy(problem);
  }
}

static void the_origin_is_set_or_is_the_earliest_date(void **state) {
  (void)state;
  scratch_write("early.csv", "Date (UTC+2),q\n2024-05-01 07:00,0\n2024-05-01 17:00,0\n");
  const char *table = "2024-05-01 06:00Z,0\n2024-05-01 16:00Z,10\n";
  const struct {
    const char *more;
    double at_3600;
  } cases[] = {{"", 1},
               {"origin = 1 May 2024 09:30 +02:00", 2.5},
               {"start = 3600\n[model]\npotential = series(early.csv)", 0}};
  bl_problem *problem = NULL;
  bl_error error;
  for (size_t i = 0; i < COUNT(cases); i++) {
    assert_ok(load(table, "", cases[i].more, &problem, &error), error);
    assert_near(source_at(problem, 3600), cases[i].at_3600, 1e-15);
    bl_problem_destroy(problem);
  }
  const char *refused[][2] = {{"origin = 01/05/2024", "time.origin: \"01/05/2024\" is ambiguous"},
                              {"origin = 0", "not a date"},
                              {"origin = 2024-05-01", "from t = 21600 to 57600"}};
  for (size_t i = 0; i < COUNT(refused); i++)
    assert_refused(load(table, "", refused[i][0], &problem, &error), BAROLAG_ERROR_INPUT, error,
                   refused[i][1]);
}

static void dates_that_the_c_library_prints_are_read_back(void **state) {
  (void)state;
  const struct {
    const char *format;
    bl_date_order order;
  } forms[] = {
      {"%Y-%m-%dT%H:%M:%S", BL_ANY_ORDER},         {"%Y%m%dT%H%M%SZ", BL_ANY_ORDER},
      {"%a, %d %b %Y %H:%M:%S GMT", BL_ANY_ORDER}, {"%B %d, %Y %I:%M:%S %p", BL_ANY_ORDER},
      {"%d.%m.%Y %H:%M:%S", BL_ANY_ORDER},         {"%Y/%m/%d %H:%M:%S+0000", BL_ANY_ORDER},
      {"%m/%d/%Y %I:%M:%S %p", BL_MONTH_FIRST},    {"%d-%m-%Y %H:%M:%S", BL_DAY_FIRST}};
  unsigned short seed[3] = {7, 11, 13};
  for (size_t trial = 0; trial < 4000; trial++) {
    const time_t instant = (time_t)(6e9 * erand48(seed) - 2e9);
    char text[64];
    strftime(text, sizeof text, forms[trial % COUNT(forms)].format,
             gmtime_r(&instant, &(struct tm){0}));
    bl_date date;
    if (!bl_date_parse(bl_span_of(text), forms[trial % COUNT(forms)].order, &date) ||
        date.is_ambiguous || date.seconds != (double)instant)
      fail_msg("%s", text);
  }
}

static void a_first_row_is_read_or_refused_by_its_line(void **state) {
  (void)state;
  const char *read[] = {"2,1 # south-west corner",      "2,1// start", "The shore in 2024\n2,1",
                        "2024 survey of the lake\n2,1", "4\n2,1",      "east,north\n2,1"};
  const char *refused[] = {"2 m,1 m",
                           "2,1,start",
                           "2 1 start",
                           "A,2,1",
                           "(2,1)",
                           "x=2,y=1",
                           "2,",
                           ",1",
                           "Z,1",
                           "2,1?",
                           "2",
                           "0,1\n2,1",
                           "lon,lat\n2,1",
                           "2,1,a\nx,y,note",
                           "4,1\n2,4",
                           "N (m),E (m)\n2,1"};
  for (size_t i = 0; i < COUNT(read) + COUNT(refused); i++) {
    const bool is_read = i < COUNT(read);
    const char *first = is_read ? read[i] : refused[i - COUNT(read)];
    bl_region region = {0};
    bl_error error = {""};
    const bl_path text = bl_path_format("%s\n8,1\n8,4\n2,4\n", first);
    const barolag_status status = bl_region_parse_rings(&region, text.text, "shore", &error);
    if (is_read ? status != BAROLAG_OK : !strstr(error.message, "shore:1: "))
      fail_msg("%s: %s", first, error.message);
    const double outline[] = {2, 1, 8, 1, 8, 4, 2, 4};
    if (is_read) assert_memory_equal(region.points.items, outline, sizeof outline);
    bl_region_free(&region);
  }
  const char *of_points[] = {"0 0 1 start", "0,1,2", "0 m 0 m 1 m", "P1 0 0 1"};
  for (size_t i = 0; i < COUNT(of_points); i++) {
    bl_raster grid = {0};
    bl_error error;
    const char *rest = strchr(of_points[i], ',') ? "0,0,1\n1,0,1\n1,1,1" : "1 0 1\n0 1 1\n1 1 1";
    assert_refused(bl_point_grid_parse(&grid, bl_path_format("%s\n%s", of_points[i], rest).text,
                                       &(bl_grid_request){.path = "g"}, &(bool){false}, &error),
                   BAROLAG_ERROR_INPUT, error, "g:1: ");
    bl_raster_free(&grid);
  }
}

static void markers_are_told_from_data_by_their_leap(void **state) {
  (void)state;
  const double markers[] = {-32768, 32767, -9999,   9999,    -999,          -999.9F, -99.99, 65535,
                            1e20F,  1e30,  -3.4e38, 9.97e36, -2147483648.0, -777,    -8888,  -1e10};
  for (size_t m = 0; m < COUNT(markers); m++) {
    double land[20], slope[20];
    for (int i = 0; i < 20; i++) {
      land[i] = i == 7 ? markers[m] : 100 + 10 * sin(i);
      slope[i] = markers[m] * (1 + 0.003 * (i - 7));
    }
    size_t index = 0;
    assert_true(bl_nodata_find_undeclared((bl_samples){land, 5, .rows = 4}, &index));
    assert_int_equal(index, 7);
    if (fabs(markers[m]) < 1e30)
      assert_false(bl_nodata_find_undeclared((bl_samples){slope, 5, .rows = 4}, &index));
  }
  const double data[][4] = {
      {0, 5000, 9999, 4000}, {0, -333, -666, -999}, {0, 0, 999, 0}, {1, 1, -5000, 1}};
  for (size_t i = 0; i < COUNT(data); i++)
    assert_false(bl_nodata_find_undeclared((bl_samples){data[i], 4, .rows = 1}, &(size_t){0}));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_form_gives_the_same_series),
      cmocka_unit_test(doubtful_series_are_refused_with_the_cause),
      cmocka_unit_test(what_is_taken_as_it_is_gets_a_warning),
      cmocka_unit_test(the_origin_is_set_or_is_the_earliest_date),
      cmocka_unit_test(dates_that_the_c_library_prints_are_read_back),
      cmocka_unit_test(a_first_row_is_read_or_refused_by_its_line),
      cmocka_unit_test(markers_are_told_from_data_by_their_leap)};
  return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
