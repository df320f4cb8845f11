#pragma once

#include "decoder/planner.h"

namespace gr::mailman::detail {

/// Takes a job along its route, on this thread. `decider` is the route for plain decisions.
void run_piece(const Route& route, const Route& decider, const Job& job);

}  // namespace gr::mailman::detail
