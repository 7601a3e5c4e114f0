// The XDMF file that lets ParaView open a result file as a time series. It holds no data of its own.
#pragma once

#include "rock/cell.hpp"

#include <string>
#include <vector>

namespace reservoir
{

// "out/run.h5" gives "out/run.xmf".
std::string xdmf_path(const std::string &result_path);

// Describes the result file, which holds `cells` cells at each of `times` (days), in xdmf_path(result_path). Call it on
// one rank. Returns an empty string, or the cause of a failure, which leaves any earlier XDMF file as it was.
std::string write_xdmf(const std::string &result_path, const Triple &cells, const std::vector<double> &times);

} // namespace reservoir
