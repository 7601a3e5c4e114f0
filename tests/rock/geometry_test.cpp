// The grid from TOPS and from corner points, and the shapes that are refused.
#include "reading.hpp"

namespace reservoir
{
namespace
{

using testing::DoubleNear;
using testing::Pointwise;

const std::string layers = clean + "DZV\n 2 4 /\n"; // lines 1 to 8

// Cells of 30 and 10 by 20 m. The layers of 2 and 4 m dip by 1 in 10.
const std::string pillars =
    "COORD\n 0 0 0 0 0 9  30 0 0 30 0 9  40 0 0 40 0 9\n 0 20 0 0 20 9  30 20 0 30 20 9  40 20 0 40 20 9 /\n";
const std::string corners =
    "ZCORN\n 50 53 53 54 50 53 53 54\n 52 55 55 56 52 55 55 56\n 52 55 55 56 52 55 55 56\n 56 59 59 60 56 59 59 60 /\n";

Values depths(const RockField &field)
{
  return values_of(field, &RockCell::depth);
}

TEST(Tops, GiveEachColumnItsDepth)
{
  EXPECT_EQ(depths(read(layers)), (Values{1, 1, 4, 4}));
  for (const char *tops : {"TOPS\n 900 910 /", "TOPS\n 900 910 902 912 /", "BOX\n 1 2 1 1 2 2 /\nTOPS\n 902 912 /"})
    EXPECT_EQ(depths(read(layers + tops)), (Values{901, 911, 904, 914})) << tops;
  EXPECT_EQ(depths(read(layers + "EQUALS\n TOPS 70 1 1 1 1 1 1 /\n/")), (Values{71, 71, 74, 74}));
  EXPECT_THAT(depths(read(layers + "FIELD\nTOPS\n 99 199 /")),
              Pointwise(DoubleNear(1e-9), Values{30.48, 60.96, 31.3944, 61.8744}));
  expect_refused({{layers + "TOPS\n 900 910\n 903 912 /", 11, "is 903 m, but the cell above it ends at 902 m"},
                  {layers + "EQUALS\n TOPS 900 /\n/", 10, "give TOPS for the top layer alone"},
                  {"DIMENS\n 3 1 1 /\nEQUALS\n PERMX 1 /\n PORO 0.1 /\n TOPS 5 1 1 1 1 1 1 /\n TOPS 6 2 2 1 1 1 1 /\n/",
                   6, "not for cell (3, 1, 1)"}});
}

TEST(Tops, StayUnderAUniformCellSize)
{
  RockRequest request;
  request.uniform_size = {5, 6, 10};
  const RockField field = read(layers + "TOPS\n 900 910 902 912 /", {}, request);
  EXPECT_EQ(depths(field), (Values{905, 915, 915, 925}));
  EXPECT_THAT(field.cell_sizes(0), ElementsAre(5, 5));
  EXPECT_THAT(field.assumptions(), ElementsAre("lengths in m", "PERMY = PERMX", "PERMZ = PERMX"));
}

TEST(CornerPoints, GiveWidthsAndDepthsOnAnyRectangularLattice)
{
  const std::string mirrored = replaced(pillars, " 20 ", " -20 ");
  const std::string turned =
      "COORD\n 0 0 0 0 0 9  24 18 0 24 18 9  32 24 0 32 24 9\n -12 16 0 -12 16 9  12 34 0 12 34 9  20 40 0 20 40 9 /\n";
  for (const std::string &lattice : {pillars, mirrored, turned}) {
    const RockField field = read(text(clean, lattice, corners));
    expect_clean(field);
    EXPECT_THAT(field.cell_sizes(0), Pointwise(DoubleNear(1e-12), Values{30, 10}));
    EXPECT_THAT(field.cell_sizes(1), Pointwise(DoubleNear(1e-12), Values{20}));
    EXPECT_THAT(field.cell_sizes(2), ElementsAre(2, 4));
    EXPECT_EQ(depths(field), (Values{52.5, 54.5, 55.5, 57.5}));
  }
}

TEST(CornerPoints, SayWhenTheyJoinLayersAcrossASmallStep)
{
  const auto stepped = [](double step) {
    std::string depths = "ZCORN\n";
    for (const double z : {0, 0, 2, 2, 2, 2, 6, 6}) depths += text(" 2*", z, " 2*", z + step);
    return clean + pillars + depths + " /";
  };
  EXPECT_THAT(read(stepped(0.5)).assumptions(), testing::Contains(HasSubstr("steps of up to 0.5 m")));
  EXPECT_THAT(error_of(stepped(1)), HasSubstr("a fault of 1 m lies between cells (1, 1, 1) and (2, 1, 1)"));
}

TEST(CornerPoints, OtherShapesAreRefused)
{
  const auto with = [](const char *from, const char *to) { return replaced(clean + pillars + corners, from, to); };
  expect_refused({{with("30 20 9", "31 20 9"), 9, "pillar (2, 2) is not upright"},
                  {with("30 20 0 30 20 9", "31 20 0 31 20 9"), 9, "pillar (2, 2) is off the rectangular lattice"},
                  {with(" 0 20 0 0 20 9", " 5 20 0 5 20 9"), 9, "pillar (1, 2) is off the rectangular lattice"},
                  {with("40 0 0 40 0 9", "20 0 0 20 0 9"), 8, "DX of cell (2, 1, 1) is -10 m"},
                  {with("59 60 /", "59 61 /"), 14, "layer 2 is 5 m thick at a corner of cell (2, 1, 2)"},
                  {clean + pillars + "ZCORN\n 8*0 8*2\n 8*3 8*7 /", 12, "does not start where the cell above it ends"},
                  {with("59 60 /", "59 /"), 14, "ZCORN has too few values"},
                  {clean + pillars, 8, "COORD is given without ZCORN"},
                  {clean + corners, 8, "ZCORN is given without COORD"},
                  {clean + "BOX\n 1 1 1 1 1 1 /\n" + corners, 9, "inside a BOX"}});
}

} // namespace
} // namespace reservoir
