// Prints a time series as the XDMF library reads it. That library is behind ParaView's XDMF 3 readers.
//
//   dump_xdmf FILE.xmf
//
// Each line is a name and its values. A line named "time" starts each frame.
#include <XdmfAttribute.hpp>
#include <XdmfAttributeCenter.hpp>
#include <XdmfGridCollection.hpp>
#include <XdmfGridCollectionType.hpp>
#include <XdmfReader.hpp>
#include <XdmfRectilinearGrid.hpp>
#include <XdmfTime.hpp>

#include <cstdio>

namespace
{

void print(const std::string &name, XdmfArray &array)
{
  array.read();
  std::printf("%s", name.c_str());
  for (unsigned n = 0; n < array.getSize(); ++n) std::printf(" %.17g", array.getValue<double>(n));
  std::printf("\n");
}

void print_series(const char *path)
{
  const auto series = shared_dynamic_cast<XdmfDomain>(XdmfReader::New()->read(path))->getGridCollection(0);
  if (series->getType() != XdmfGridCollectionType::Temporal()) return;
  for (unsigned frame = 0; frame < series->getNumberRectilinearGrids(); ++frame) {
    const auto grid = series->getRectilinearGrid(frame);
    std::printf("time %.17g\n", grid->getTime()->getValue());
    for (unsigned axis = 0; axis < 3; ++axis) print({"xyz"[axis]}, *grid->getCoordinates(axis));
    for (unsigned n = 0; n < grid->getNumberAttributes(); ++n) {
      const auto attribute = grid->getAttribute(n);
      if (attribute->getCenter() == XdmfAttributeCenter::Cell()) print(attribute->getName(), *attribute);
    }
  }
}

} // namespace

int main(int argc, char **argv)
{
  try {
    if (argc == 2) print_series(argv[1]);
    return argc == 2 ? 0 : 2;
  } catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
