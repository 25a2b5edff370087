#pragma once

#include "core/planning/paper/paper_problem.h"

namespace aspire {

// The incrementally-exploring information gathering tree (Ghaffari Jadidi, Valls Miro and
// Dissanayake, 2019), on the paper's primitives and reward. One iteration is one sampled point.
Proposal PlanWithIigTree(const PlanningCall& call, PaperProblem& problem);

}  // namespace aspire
