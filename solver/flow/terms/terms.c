/* The list of terms, in the order in which they act. */
#include "flow/terms/terms.h"

#define TERMS(ROW)                                                                                 \
  ROW(bl_mobility_term)                                                                            \
  ROW(bl_interaction_term)                                                                         \
  ROW(bl_viscosity_term)                                                                           \
  ROW(bl_shock_term)                                                                               \
  ROW(bl_velocity_filter_term)                                                                     \
  ROW(bl_impact_damping_term)                                                                      \
  ROW(bl_balance_term)

#define DECLARATION(term) extern const bl_term term;
#define ADDRESS(term) &(term),
TERMS(DECLARATION)
static const bl_term *const terms[] = {TERMS(ADDRESS)};
enum { TERM_COUNT = sizeof terms / sizeof(const bl_term *) };
_Static_assert((int)TERM_COUNT <= (int)BL_MOST_TERMS, "raise BL_MOST_TERMS");

#define FOR_EACH_WITH(hook)                                                                        \
  for (int k = 0; k < TERM_COUNT; k++)                                                             \
    if (flow->term[k].is_active && terms[k]->hook)

bool bl_terms_declare(bl_flow *flow) {
  for (int k = 0; k < TERM_COUNT; k++)
    if (!bl_renew((void *)&flow->term[k].state, 1, terms[k]->state_size + 1) ||
        (terms[k]->declare && !terms[k]->declare(flow, flow->term[k].state)))
      return false;
  return true;
}

/* The choice waits until here, since it may depend on the law. */
barolag_status bl_terms_prepare(bl_flow *flow, bl_error *error) {
  for (int k = 0; k < TERM_COUNT; k++) {
    const char *reason = terms[k]->reason(flow);
    flow->term[k].is_active = reason != NULL;
    if (reason && *reason) bl_flow_note_choice(flow, terms[k]->name, "on", reason);
    if (reason && terms[k]->accelerate && !BL_USE(flow, flow->forcing))
      return BL_OUT_OF_MEMORY(error);
  }
  BL_TRY(bl_flow_fit_potential(flow, error));
  flow->rates.term_curvature = 0;
  FOR_EACH_WITH(prepare) BL_TRY(terms[k]->prepare(flow, flow->term[k].state, error));
  return BAROLAG_OK;
}

barolag_status bl_terms_accelerate(bl_flow *flow, bl_error *error) {
  if (flow->forcing) memset(flow->forcing, 0, (size_t)flow->count * sizeof *flow->forcing);
  FOR_EACH_WITH(accelerate) BL_TRY(terms[k]->accelerate(flow, flow->term[k].state, error));
  return BAROLAG_OK;
}

barolag_status bl_terms_update(bl_flow *flow, bl_error *error) {
  flow->potential_energy = 0;
  BL_TRY(bl_flow_update_potential(flow, error));
  return bl_terms_accelerate(flow, error);
}

void bl_terms_relax(bl_flow *flow) {
  flow->rates.term_curvature = 0;
  FOR_EACH_WITH(relax) terms[k]->relax(flow, flow->term[k].state);
}

void bl_terms_survey(bl_flow *flow) {
  FOR_EACH_WITH(survey) terms[k]->survey(flow, flow->term[k].state);
}

void bl_terms_inspect(bl_flow *flow) {
  FOR_EACH_WITH(inspect) terms[k]->inspect(flow, flow->term[k].state);
}

void bl_terms_release(bl_flow *flow) {
  for (int k = 0; k < TERM_COUNT; k++) {
    if (flow->term[k].state && terms[k]->release) terms[k]->release(flow->term[k].state);
    free(flow->term[k].state);
  }
}
