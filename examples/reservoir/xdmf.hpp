// The XDMF file that lets ParaView open a result file as a time series. It holds no data of its own.
//
// Call these on one rank. Each returns an empty string, or the cause of a failure.
#pragma once

#include "rock/cell.hpp"

#include <string>
#include <vector>

namespace reservoir
{

// "out/run.h5" gives "out/run.xmf".
std::string xdmf_path(const std::string &result_path);

// Two of ParaView's three XDMF readers cannot take a slice of a dataset. This gives each slice a name of its own, as a
// virtual dataset under /xdmf that copies no values. The file must be complete and closed; it may be renamed later.
std::string add_xdmf_views(const std::string &hdf5_path);

// Describes a result file with those views, which holds `cells` cells at each of `times` (days), in
// xdmf_path(result_path). A failure leaves any earlier XDMF file as it was. A name that XDMF cannot express gets a
// warning and no file.
std::string write_xdmf(const std::string &result_path, const Triple &cells, const std::vector<double> &times);

} // namespace reservoir
