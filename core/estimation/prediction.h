#pragma once

#include "core/estimation/filter_options.h"
#include "core/estimation/particles.h"
#include "core/target/target_model.h"

namespace aspire {

// Moves particles to a later time, at a cost that is bounded however long the gap. Returns how
// often the target could have crossed the map in the part of the gap that was not simulated.
double PredictParticles(const TargetModel& target, const ControlSchedule& schedule, double from_s,
                        double to_s, const PredictionOptions& options, Particles& particles,
                        Random& random);

}  // namespace aspire
