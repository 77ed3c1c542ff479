#include <string.h>

#include "case/region.h"
#include "check.h"
#include "formats/particle_table.h"

static barolag_status parse(bl_buffer *bytes, bl_particles *particles, bl_error *error) {
  *particles = (bl_particles){0};
  barolag_status status = bl_text_decode(bytes, error);
  if (status == BAROLAG_OK) bl_text_make_plain(bytes);
  if (status == BAROLAG_OK)
    status = bl_particles_parse(particles, bytes->bytes, "p.csv", 2, true, true,
                                (const char *[]){NULL}, error);
  bl_buffer_free(bytes);
  return status;
}

static void assert_the_two_particles(bl_buffer *bytes) {
  const double positions[] = {0.25, -1.5, 0, 2, 0.001, 0};
  const double velocities[] = {3, 0, 0, -4.5, 0, 0};
  const double masses[] = {1.125, 2000};
  bl_particles particles;
  bl_error error;
  assert_ok(parse(bytes, &particles, &error), error);
  assert_int_equal(particles.count, 2);
  assert_memory_equal(particles.positions, positions, sizeof positions);
  assert_memory_equal(particles.velocities, velocities, sizeof velocities);
  assert_memory_equal(particles.masses, masses, sizeof masses);
  bl_particles_free(&particles);
}

static const char clean[] = "x,y,mass,velocity_x\n0.25,-1.5,1.125,3\n2,0.001,2000,-4.5\n";

static void every_spelling_gives_the_same_particles(void **state) {
  (void)state;
  const char *texts[] = {
      clean,
      "x y mass u\n[m] [m] [kg] [m s-1]\n0.25 -1.5 1.125 3\n2 0.001 2000 -4.5\n",
      "\xEF\xBB\xBFX, Y, Mass, Velocity_X\r\n\r\n0.25, -1.5, 1.125, 3\r\n,,,\r\n2, 1e-3, 2e3, -4.5",
      "x,y,mass,vx\r.25,\xE2\x88\x92"
      "1.5,1.125,+3\r2,1.0D-3,2.0d+03,-4.5\r\x1A",
      "Particles of run 7 in x and y\nsep=;\nx;y;mass;velocity_x;\n0,25;-1,5;1,125;3;\n"
      "2;0,001;2000;-4,5;\n",
      "\"x\",\"y\",\"mass\",\"velocity_x\"\n\"0,25\",\"-1,5\",\"1,125\",3\n2,\"0,001\",2000,\"-4,"
      "5\"",
      "note\tvelocity x\tmass [kg]\ty (m)\tx (m)\n\t3\t1.125\t-1.5\t0.25\n"
      "\"a\tb\nc\"\t-4.5\t2000\t0.001\t2\n",
      "# made by numpy\n# x y mass velocity_x\n  0.25  -1.5 1.125 3\n# halfway\n 2 0.001\t2000 "
      "-4.5\n",
      "\"mass\",\"velocity:0\",\"velocity:1\",\"velocity:2\",\"Points:0\",\"Points:1\",\"Points:"
      "2\"\n"
      "1.125,3,0,0,0.25,-1.5,7\n2000,-4.5,0,0,2,0.001,7\n",
      ",x,y,mass,velocity_x\n0,0.25,-1.5,1.125,3\n,x,y,mass,velocity_x\n1,2,0.001,2000,-4.5\n",
      "D\xE9p\xF4t\nx,y,mass,velocity_x\n0.25,-1.5,1.125,3\n2,0.001,2000,-4.5\n"};
  for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
    bl_buffer bytes = {0};
    bl_buffer_text(&bytes, texts[i]);
    assert_the_two_particles(&bytes);
  }
}

static void wide_encodings_are_read_with_or_without_a_mark(void **state) {
  (void)state;
  for (int form = 0; form < 8; form++) {
    const int width = form & 1 ? 4 : 2;
    bl_buffer bytes = {0};
    for (int i = form & 2 ? -1 : 0; i < (int)strlen(clean); i++)
      for (int k = 0; k < width; k++) {
        const unsigned code = i < 0 ? 0xFEFF : (unsigned)clean[i];
        const unsigned char byte = (unsigned char)(code >> 8 * (form & 4 ? width - 1 - k : k));
        bl_buffer_add(&bytes, &byte, 1);
      }
    assert_the_two_particles(&bytes);
  }
}

static void very_long_lines_are_read(void **state) {
  (void)state;
  bl_buffer bytes = {0};
  bl_buffer_printf(&bytes, "x,note,y,mass,velocity_x\n0.25,%1000000d,-1.5,1.125,3\n", 1);
  bl_buffer_text(&bytes, "2,,0.001,2000,-4.5\n");
  assert_the_two_particles(&bytes);
}

static void doubtful_tables_are_refused_with_the_cause(void **state) {
  (void)state;
  const char *cases[][2] = {
      {"", "p.csv is empty"},
      {"1,2,3\n", "p.csv:1: no header"},
      {"x,y,mass\n", "no rows"},
      {"x,y,weight\n1,2,3\n", "no column mass in \"x,y,weight\""},
      {"x,y,mass,Points:0\n1,2,3,4\n", "columns 1 and 4 (\"Points:0\") both stand for x"},
      {"x,y,mass\n1,2,3\n0,5,1,5,2\n", "p.csv:3: expected 3 values, but \"0,5,1,5,2\" has 5"},
      {"x,y,mass\n1,2,3\n1,2\n", "p.csv:3: expected 3 values"},
      {"x,y,mass\n1,NaN,3\n", "p.csv:2: y is \"NaN\""},
      {"x,y,mass\nN/A,N/A,N/A\n1,2,3\n", "p.csv:2: x is \"N/A\""},
      {"x,y,mass\n1,2,3\nm,m,kg\n", "p.csv:3: x is \"m\""},
      {"x,y,mass\n1,,3\n", "p.csv:2: y is \"\""},
      {"x,y,mass\n1,2,3\n#DIV/0!,2,3\n", "p.csv:3: x is \"#DIV/0!\""},
      {"x,y,mass\n1,2,3\n#N/A,2,3\n", "p.csv:3: x is \"#N/A\""},
      {"x,y,mass\n1,2,3\n\n1,3,-2\n", "p.csv:4: mass must be > 0, not -2"},
      {"id,x,y,mass\n1,1,2,3\nTotal,1,2,3\n", "p.csv:3: \"Total,1,2,3\" sums up"},
      {"x\ty\tmass\n1\t2\t1,250\n", "\"1,250\" may mark decimals or thousands"},
      {"x;y;mass\n0,5;2;1.250\n", "\"0,5\" has a comma, but \"1.250\" on line 2 has a point"},
      {"x,y,z,mass\n1,2,0,3\n1,2,1,3\n", "p.csv:3: z is 1 here and 0 in the first row"},
      {"x,y,mass,velocty_x\n1,2,3,4\n", "\"velocty_x\", but no velocity_x"}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    bl_buffer bytes = {0};
    bl_particles particles;
    bl_error error;
    bl_buffer_text(&bytes, cases[i][0]);
    assert_refused(parse(&bytes, &particles, &error), BAROLAG_ERROR_INPUT, error, cases[i][1]);
    bl_particles_free(&particles);
  }
}

static void sample_files_give_their_velocities(void **state) {
  (void)state;
  const char *paths[] = {TEST_DATA "/inputs/u_and_v.csv", TEST_DATA "/inputs/units_row.csv"};
  const double velocities[] = {0.5, 0, 0, -0.5, 0.25, 0};
  for (int i = 0; i < 2; i++) {
    bl_buffer bytes = {0};
    bl_particles particles;
    bl_error error;
    assert_ok(bl_file_read(paths[i], 1000, &bytes, &error), error);
    assert_ok(parse(&bytes, &particles, &error), error);
    assert_int_equal(particles.count, 2);
    assert_non_null(particles.velocities);
    assert_memory_equal(particles.velocities, velocities, sizeof velocities);
    bl_particles_free(&particles);
  }
}

static void a_velocity_is_read_or_refused_but_never_dropped(void **state) {
  (void)state;
  const struct {
    int dimension;
    const char *columns; /* which hold 1, 2 and 3 */
    double velocity[3];
    const char *refused;
  } cases[] = {{3, "U,V,W", {1, 2, 3}, NULL},
               {3, "U:0,U:1,U:2", {1, 2, 3}, NULL},
               {2, "y_velocity,u (m/s),level", {2, 1, 0}, NULL},
               {2, "w,u,v", {2, 3, 0}, NULL},
               {2, "w,W,sound_speed", {0, 0, 0}, NULL},
               {2, "u,vx,vy", {2, 3, 0}, NULL},
               {2, "vx,u,speed", {1, 0, 0}, NULL},
               {3, "vx,vy,w", {0}, "\"w\", but no velocity_z"},
               {3, "a,b,w", {0}, "\"w\", but no velocity_z"},
               {2, "a,b,v", {0}, "\"v\", but no velocity_y"},
               {2, "u,w,a", {0}, "\"w\", but no velocity_y"},
               {2, "vx,vz,a", {0}, "\"vz\", but no velocity_y"},
               {2, "velocity1,velocity2,a", {0}, "\"velocity2\", but no velocity_x"},
               {2, "v1,v2,a", {0}, "\"v1\", but no velocity_x"},
               {2, "hu,hv,h", {0}, "\"hu\", but no velocity_x"},
               {2, "speed,angle,a", {0}, "\"speed\", but no velocity_x"},
               {2, "a,b,initial velocity", {0}, "\"initial velocity\", but no velocity_x"}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    bl_buffer text = {0};
    bl_particles read;
    bl_error error;
    bl_buffer_printf(&text, "x,y,z,mass,%s\n0,0,0,1,1,2,3\n", cases[i].columns);
    const int dimension = cases[i].dimension;
    assert_refused(bl_particles_parse(&read, text.bytes, "p", dimension, true, true,
                                      (const char *[]){NULL}, &error),
                   cases[i].refused ? BAROLAG_ERROR_INPUT : BAROLAG_OK, error,
                   cases[i].refused ? cases[i].refused : "");
    for (int axis = 0; axis < 3; axis++)
      assert_near(read.velocities ? read.velocities[axis] : 0, cases[i].velocity[axis], 0);
    bl_particles_free(&read);
    assert_ok(bl_particles_parse(&read, text.bytes, "p", dimension, true, false,
                                 (const char *[]){NULL}, &error),
              error);
    bl_particles_free(&read);
    bl_buffer_free(&text);
  }
}

static void polygon_files_are_split_into_rings(void **state) {
  (void)state;
  const struct {
    const char *text;
    int rings;
    const char *refusal;
  } cases[] = {{"0 0\n4.5 0\n4.5 4\n0 4\n", 1, ""},
               {"The shore\n4\n0,0\n4.5,0\n\n4.5,4\n\n0,4\n", 1, ""},
               {"0;0\n4,5;0\n4,5;4\n0;4\n0;0\n\n1;1\n2;1\n2;2\n1;1\n", 2, ""},
               {"Y,X,Ring\n0,0,7\n0,4.5,7\n4,4.5,7\n4,0,7\n1,1,8\n1,2,8\n2,2,8\n", 2, ""},
               {"0 0\n4 0\n4 4\n0 4\n\n1 1\n2 1\n2 2\n", 0, "shore:6: the blank line above"},
               {"0 O\n4 0\n4 4\n0 4\n", 0, "shore:1: \"0 O\" is not two numbers"},
               {"1 0 0\n2 4 0\n3 4 4\n", 0, "no header"},
               {"0 0\n4 0\n", 0, "3 points or more"}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    bl_region region = {0};
    bl_error error;
    assert_refused(bl_region_parse_rings(&region, cases[i].text, "shore", &error),
                   cases[i].rings ? BAROLAG_OK : BAROLAG_ERROR_INPUT, error, cases[i].refusal);
    if (cases[i].rings) {
      const double outline[] = {0, 0, 4.5, 0, 4.5, 4, 0, 4};
      assert_int_equal(region.view.ring_count, cases[i].rings);
      assert_memory_equal(region.points.items, outline, sizeof outline);
    }
    bl_region_free(&region);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_spelling_gives_the_same_particles),
      cmocka_unit_test(wide_encodings_are_read_with_or_without_a_mark),
      cmocka_unit_test(very_long_lines_are_read),
      cmocka_unit_test(doubtful_tables_are_refused_with_the_cause),
      cmocka_unit_test(sample_files_give_their_velocities),
      cmocka_unit_test(a_velocity_is_read_or_refused_but_never_dropped),
      cmocka_unit_test(polygon_files_are_split_into_rings)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
