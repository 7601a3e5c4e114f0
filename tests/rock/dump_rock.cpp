// Prints the field that the readers make of some files, without PETSc, for comparison with other parsers.
//
//   dump_rock [ni,nj,nk] FILE...
//
// The output is the size, the cell widths along each axis in metres, and a line for each cell: active, porosity, three
// permeabilities in m2, depth in m, net-to-gross, the multiplier of the pore volume, and those of three faces.
#include "rock/reader.hpp"

#include <cstdio>

int main(int argc, char **argv)
{
  using namespace reservoir;
  try {
    RockRequest request;
    for (int n = 1; n < argc; ++n) {
      std::istringstream argument(argv[n]);
      Triple size{};
      char comma = 0;
      if (argument >> size[0] >> comma >> size[1] >> comma >> size[2]) request.size = size;
      else request.paths.emplace_back(argv[n]);
    }
    const RockField field = read_rock(request);
    std::printf("%d %d %d\n", field.size()[0], field.size()[1], field.size()[2]);
    for (int axis = 0; axis < 3; ++axis) {
      for (const double width : field.cell_sizes(axis)) std::printf("%.17g ", width);
      std::printf("\n");
    }
    for_each_cell({{}, field.size()}, [&](const Triple &index) {
      const RockCell cell = field.cell(index);
      const auto &[kx, ky, kz] = cell.permeability;
      const auto &[mx, my, mz] = cell.face_multipliers;
      std::printf("%d", cell.active ? 1 : 0);
      for (const double value :
           {cell.porosity, kx, ky, kz, cell.depth, cell.net_to_gross, cell.pore_multiplier, mx, my, mz})
        std::printf(" %.17g", value);
      std::printf("\n");
    });
  } catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
  return 0;
}
