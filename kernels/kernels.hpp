// Every kernel, listed once. The CPU binding, the CUDA entry points and the emulator all expand
// this list.
#pragma once

#include "components/union_find.hpp"
#include "core/launch.hpp"
#include "ego_nets/split.hpp"
#include "leaders/peeling.hpp"
#include "modularity/contraction.hpp"
#include "modularity/moves.hpp"
#include "modularity/placing.hpp"
#include "paths/nearest.hpp"
#include "personas/link.hpp"
#include "propagation/rounds.hpp"
#include "refinement/grow.hpp"
#include "refinement/select.hpp"
#include "refinement/stale.hpp"
#include "rows/keys.hpp"
#include "rows/runs.hpp"
#include "sampling/cores.hpp"
#include "sampling/folds.hpp"
#include "sampling/neighbors.hpp"
#include "sampling/subsets.hpp"
#include "sets/duplicates.hpp"
#include "sets/matching.hpp"
#include "sets/membership.hpp"
#include "sets/moves.hpp"
#include "sets/nesting.hpp"
#include "sets/votes.hpp"

#define FOR_EACH_KERNEL(TEAM, THREAD) \
  TEAM(find_sample_cutoffs)           \
  TEAM(keep_sampled_arcs)             \
  TEAM(keep_later_arcs)               \
  TEAM(count_steps)                   \
  THREAD(measure_ego_nets)            \
  TEAM(split_by_propagation)          \
  TEAM(split_by_components)           \
  TEAM(export_ego_nets)               \
  TEAM(link_personas)                 \
  THREAD(measure_tallies)             \
  THREAD(deal_turns)                  \
  TEAM(choose_labels)                 \
  TEAM(move_labels)                   \
  TEAM(join_neighbors)                \
  THREAD(label_by_root)               \
  TEAM(fingerprint_sets)              \
  TEAM(mark_repeated_sets)            \
  TEAM(find_shared_sets)              \
  THREAD(measure_indexes)             \
  TEAM(count_member_ties)             \
  THREAD(measure_counters)            \
  TEAM(drop_nested_sets)              \
  TEAM(profile_sets)                  \
  THREAD(measure_selectors)           \
  TEAM(survey_sets)                   \
  THREAD(admit_outsiders)             \
  TEAM(shed_members)                  \
  TEAM(select_memberships)            \
  TEAM(apply_moves)                   \
  TEAM(mark_affected_nodes)           \
  TEAM(keep_voted_nodes)              \
  TEAM(find_vote_gaps)                \
  THREAD(pack_edges)                  \
  TEAM(pack_transposed)               \
  TEAM(draw_places)                   \
  TEAM(fill_places)                   \
  THREAD(unpack_keys)                 \
  TEAM(copy_rows)                     \
  TEAM(find_seeds)                    \
  TEAM(claim_followers)               \
  TEAM(list_followings)               \
  TEAM(find_leaders)                  \
  TEAM(remove_leaders)                \
  TEAM(peel_on)                       \
  TEAM(mark_maximal_cliques)          \
  TEAM(sample_pools)                  \
  TEAM(link_samples)                  \
  THREAD(grow_cores)                  \
  THREAD(list_maximal_cliques)        \
  THREAD(list_core_nodes)             \
  THREAD(list_subsets)                \
  TEAM(pick_ballots)                  \
  THREAD(find_nearest)                \
  TEAM(find_far_personas)             \
  TEAM(mark_used_arcs)                \
  THREAD(relabel_nodes)               \
  TEAM(choose_for_rows)               \
  THREAD(measure_group_counters)      \
  TEAM(choose_groups)                 \
  TEAM(move_to_groups)                \
  THREAD(sum_by_label)                \
  TEAM(contract_groups)               \
  TEAM(choose_nearest_groups)         \
  TEAM(settle_wave)                   \
  TEAM(join_further_groups)           \
  TEAM(match_sets)                    \
  TEAM(keep_fold)                     \
  TEAM(join_members)                  \
  THREAD(join_pairs)                  \
  THREAD(sum_runs)

namespace overcomm {

FOR_EACH_KERNEL(DECLARE_TEAM_KERNEL, DECLARE_THREAD_KERNEL)

}  // namespace overcomm
