#pragma once

#include "aspire/v1/recording.pb.h"

namespace aspire::server {

class Player;

// Plays the seconds before a loss to find the target's last sighting, and names what then kept it
// from that sensor most often. Leaves the loss as it is if it finds no sighting.
void ExplainLoss(Player& player, double step_interval_s, v1::Loss& loss);

}  // namespace aspire::server
