// A store run on forecasts, with a receding horizon: plan `horizon` steps on the forecast prices,
// act for `every` steps, and plan again from the level reached. That is steps / every short sweeps.
//
// Only the prices are uncertain. The limits are known, so each plan keeps to the viable levels,
// those from which all later limits can still be kept, even where these lie past its horizon.
#pragma once

#include "addsup/storage/levels.hpp"
#include "addsup/storage/problem.hpp"
#include "addsup/storage/sweeps.hpp"

namespace addsup::storage {

// Writes what the store did, and returns the limit that cut a plan's search short, if one did.
Stop backtest(const Problem& problem, const Levels& levels, const Plan& plan, const Terms& terms);

}  // namespace addsup::storage
