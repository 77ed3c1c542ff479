/* Stands in for libcatalyst: appends each call's node to $STAND_IN_RECORD as a line of JSON,
 * reading every value through the offsets and strides that it was given.
 *
 * STAND_IN_STATUS is what catalyst_initialize returns. Built with WITH_ENGINE, it runs the scripts
 * instead, and STAND_IN_COMMUNICATOR takes the place of the one that it is given. */
#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { NAME_SIZE = 64, MOST_CHILDREN = 32 };

typedef struct node node;
struct node {
  char name[NAME_SIZE];
  node *children[MOST_CHILDREN];
  int child_count;
  char *text;
  const char *values;
  bool integers;
  int64_t count, stride;
  char own[8];
};

static void require(bool condition, const char *rule) {
  if (condition) return;
  fprintf(stderr, "stand-in: %s\n", rule);
  abort();
}

node *catalyst_conduit_node_create(void) {
  node *self = calloc(1, sizeof *self);
  require(self, "out of memory");
  return self;
}

void catalyst_conduit_node_destroy(node *self) {
  for (int i = 0; i < self->child_count; i++) catalyst_conduit_node_destroy(self->children[i]);
  free(self->text);
  free(self);
}

static node *add_child(node *self, const char *name, size_t length) {
  require(!self->text && !self->values, "a leaf cannot have children");
  require(self->child_count < MOST_CHILDREN && length < NAME_SIZE, "the node is too large");
  node *child = self->children[self->child_count++] = catalyst_conduit_node_create();
  memcpy(child->name, name, length);
  return child;
}

static node *find(node *self, const char *path, bool create) {
  const size_t length = strcspn(path, "/");
  node *child = NULL;
  for (int i = 0; i < self->child_count; i++)
    if (strncmp(self->children[i]->name, path, length) == 0 && !self->children[i]->name[length])
      child = self->children[i];
  if (!child && create) child = add_child(self, path, length);
  return child && path[length] ? find(child, path + length + 1, create) : child;
}

node *catalyst_conduit_node_fetch(node *self, const char *path) {
  return find(self, path, true);
}

node *catalyst_conduit_node_append(node *self) {
  char name[NAME_SIZE];
  return add_child(self, name, (size_t)snprintf(name, sizeof name, "%d", self->child_count));
}

int catalyst_conduit_node_has_path(node *self, const char *path) {
  return find(self, path, false) != NULL;
}

char *catalyst_conduit_node_fetch_path_as_char8_str(node *self, const char *path) {
  return find(self, path, true)->text;
}

void catalyst_conduit_node_set_char8_str(node *self, const char *text) {
  require(!self->text && !self->values && !self->child_count, "a node is set twice");
  const size_t size = strlen(text) + 1;
  self->text = malloc(size);
  require(self->text, "out of memory");
  memcpy(self->text, text, size);
}

void catalyst_conduit_node_set_path_char8_str(node *self, const char *path, const char *text) {
  catalyst_conduit_node_set_char8_str(find(self, path, true), text);
}

static void lend(node *self, bool integers, const void *values, int64_t count, int64_t offset,
                 int64_t stride, int64_t item_size, int64_t byte_order) {
  require(!self->text && !self->values && !self->child_count, "a node is set twice");
  require(values && count >= 0 && item_size == 8 && byte_order == 0, "a bad array");
  require(offset >= 0 && offset + item_size <= stride, "the items overlap");
  self->values = (const char *)values + offset;
  self->integers = integers;
  self->count = count;
  self->stride = stride;
}

#define SETTERS(name, type, integers)                                                              \
  void catalyst_conduit_node_set_path_##name(node *self, const char *path, type value) {           \
    node *leaf = find(self, path, true);                                                           \
    lend(leaf, integers, memcpy(leaf->own, &value, 8), 1, 0, 8, 8, 0);                             \
  }                                                                                                \
  void catalyst_conduit_node_set_path_external_##name##_ptr_detailed(                              \
      node *self, const char *path, const void *values, int64_t count, int64_t offset,             \
      int64_t stride, int64_t item_size, int64_t byte_order) {                                     \
    lend(find(self, path, true), integers, values, count, offset, stride, item_size, byte_order);  \
  }
SETTERS(int64, int64_t, true)
SETTERS(float64, double, false)

static int setting(const char *name, int otherwise) {
  const char *text = getenv(name);
  return text ? (int)strtol(text, NULL, 10) : otherwise;
}

#ifdef WITH_ENGINE
static const char implementation[] = "paraview";

void engine_start(int64_t communicator);
void engine_add(const char *path, const char *argument);
void engine_execute(int64_t step, double time);
void engine_finish(void);

int catalyst_initialize(node *root) {
  const node *given = find(root, "catalyst/mpi_comm", false);
  engine_start(setting("STAND_IN_COMMUNICATOR", given ? (int)*(const int64_t *)given->values : 0));
  const node *scripts = find(root, "catalyst/scripts", true);
  for (int i = 0; i < scripts->child_count; i++) {
    const node *argument = find(scripts->children[i], "args/0", false);
    engine_add(find(scripts->children[i], "filename", true)->text,
               argument ? argument->text : NULL);
  }
  return 0;
}

int catalyst_execute(node *root) {
  require(!find(root, "catalyst/channels", false), "ParaView would make sources of its own");
  const void *step = find(root, "catalyst/state/timestep", true)->values;
  const void *time = find(root, "catalyst/state/time", true)->values;
  require(step && time, "no step or no time");
  engine_execute(*(const int64_t *)step, *(const double *)time);
  return 0;
}

int catalyst_finalize(const node *root) {
  (void)root;
  engine_finish();
  return 0;
}
#else
static const char implementation[] = "stand-in";

static void print(FILE *file, const node *self) {
  fputc(self->text ? '"' : (self->values ? '[' : '{'), file);
  for (const char *letter = self->text; letter && *letter; letter++)
    fprintf(file, "\\u%04x", (unsigned char)*letter);
  for (int64_t i = 0; self->values && i < self->count; i++) {
    const void *item = self->values + i * self->stride;
    if (self->integers)
      fprintf(file, "%s%" PRId64, i ? "," : "", *(const int64_t *)item);
    else if (isnan(*(const double *)item))
      fprintf(file, "%sNaN", i ? "," : "");
    else
      fprintf(file, "%s%.17e", i ? "," : "", *(const double *)item);
  }
  for (int i = 0; i < self->child_count; i++) {
    fprintf(file, "%s\"%s\":", i ? "," : "", self->children[i]->name);
    print(file, self->children[i]);
  }
  fputc(self->text ? '"' : (self->values ? ']' : '}'), file);
}

static int record(const char *call, const node *root) {
  const char *path = getenv("STAND_IN_RECORD");
  FILE *file = path ? fopen(path, "a") : NULL;
  require(file, "cannot write STAND_IN_RECORD");
  fprintf(file, "[\"%s\",", call);
  print(file, root);
  fputs("]\n", file);
  return fclose(file);
}

int catalyst_initialize(const node *root) {
  return setting("STAND_IN_STATUS", record("initialize", root));
}

int catalyst_execute(const node *root) {
  return record("execute", root);
}

int catalyst_finalize(const node *root) {
  return record("finalize", root);
}
#endif

int catalyst_about(node *root) {
  catalyst_conduit_node_set_path_char8_str(root, "catalyst/implementation", implementation);
  return 0;
}
