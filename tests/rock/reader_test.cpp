// The SPE10 and Eclipse readers: what they read, however it was saved, and what they refuse.
#include "reading.hpp"

namespace reservoir
{
namespace
{

std::string utf16(const std::string &latin1, bool little)
{
  std::string bytes;
  for (const char character : latin1) bytes += little ? std::string{character, '\0'} : std::string{'\0', character};
  return bytes;
}

// The ways to store one text.
std::vector<std::string> encodings_of(const std::string &plain)
{
  const std::string dos = replaced(plain, "\n", "\r\n"), latin1 = "-- porosit\xE9, \xB5m\xB2\n" + dos;
  return {plain,
          dos,
          dos + "\x1A",
          replaced(plain, "\n", "\r"),
          plain.substr(0, plain.size() - 1),
          replaced(plain, " ", "\t"),
          replaced(plain, " ", "\xC2\xA0"),
          "\xEF\xBB\xBF" + dos,
          "-- porosit\xC3\xA9 \xF0\x9F\xAA\xA8\n" + plain,
          latin1,
          utf16(latin1, true),
          utf16(latin1, false),
          "\xFF\xFE" + utf16(latin1, true),
          "\xFE\xFF" + utf16(latin1, false)};
}

TEST(Eclipse, StatesWhatItAssumes)
{
  const RockField field = read(clean);
  expect_clean(field);
  EXPECT_EQ(permeability(field, 1), permeability(field, 0));
  EXPECT_EQ(permeability(field, 2), permeability(field, 0));
  EXPECT_THAT(field.cell_sizes(0), ElementsAre(6.096, 6.096));
  EXPECT_THAT(field.assumptions(),
              ElementsAre("DX = 6.096 m", "DY = 3.048 m", "DZ = 0.6096 m", "PERMY = PERMX", "PERMZ = PERMX"));
}

TEST(Eclipse, ReadsEveryEncoding)
{
  for (const std::string &bytes : encodings_of(clean)) {
    SCOPED_TRACE(testing::PrintToString(bytes));
    expect_clean(read(bytes));
    expect_clean(read("INCLUDE b /", {{"b", bytes}}));
  }
}

TEST(Eclipse, CountsLinesInEveryEncoding)
{
  for (const std::string &bytes : encodings_of(clean + "NNC\n")) {
    const bool commented = bytes.find('-') != std::string::npos;
    EXPECT_THAT(error_of(bytes), StartsWith(commented ? "a:8: NNC" : "a:7: NNC"));
  }
}

TEST(Eclipse, DecodesAcrossTheEndOfItsBuffer)
{
  for (std::size_t padding = 16375; padding < 16390; ++padding)
    expect_clean(read(std::string(padding, ' ') + "\xE2\x80\x83\xC2\xA0" + clean));
}

TEST(Eclipse, ReadsEverySpelling)
{
  const std::vector<std::pair<std::string, std::string>> changes{
      {"100 100", "2*100"},
      {"100 100", "1*1e2 +100."},
      {"100 100", "2*1.0D+02"},
      {"100 100", "0.1d3 1.E+002"},
      {"100 100", "1.0+002 100"},
      {"100 100", "100, 100,"},
      {"100 100", "100 -- 7 / it's a comment\n\n-- NTG\n100--another\n# one more\n#NTG\n#\n"},
      {"0.1", ".1"},
      {" /", "/"},
      {" /", "\n/ the rest of this line is a comment"},
      {" /", " /\n/"},
      {"PERMX", "permx"},
      {"PERMX", "  PermX -- Generated : Petrel"},
      {"PERMX", "'PERMX   '"},
      {"PORO\n", "\"poro\" "},
      {"DIMENS\n 2 1 2", "SPECGRID\n 2 1 2 1 F"},
      {"DIMENS\n 2 1 2", "specgrid\n 2 1 2 1* 'f'"},
      {"PORO", "DIMENS\n 2 1 2 /\nPORO"},
  };
  for (const auto &[from, to] : changes) {
    SCOPED_TRACE(to);
    expect_clean(read(replaced(clean, from, to)));
  }
}

TEST(Eclipse, SkipsWhatCannotAffectTheResult)
{
  const std::string petrel = "-- Generated [\n-- Format      : ECLIPSE keywords (ASCII)\n-- Generated ]\n"
                             "PINCH   -- Generated : Petrel\n /\nNOECHO\nMAPUNITS\n METRES /\n"
                             "MAPAXES\n 0 -1000 0 0 1000 0 /\nGRIDUNIT\n METRES /\nCOORDSYS\n 1 2 /\n"
                             "GDORIENT\n INC INC INC DOWN RIGHT /\n";
  expect_clean(read(petrel + clean + "ECHO\n"));
  expect_clean(read("RUNSPEC\nTITLE\n Bob's field / 2\nOIL\nWATER\nSTART\n 1 'JAN' 2020 /\nGRID\nINIT\n" + clean));
  for (const char *tail :
       {"SATNUM\n 4*1 /", "FIPZONE\n 4*1 /", "EQUALS\n FIPNUM 2 /\n/", "RPTGRID\n PORO TRANX 'DX' /",
        "RPTRST\n BASIC=2 /", "FAULTS\n F1 1 1 1 1 1 2 X /\n/", "TOPS\n 2*900 /", "END\nNTG", "ENDINC\nNTG"}) {
    SCOPED_TRACE(tail);
    expect_clean(read(clean + tail));
  }
}

TEST(Eclipse, AppliesOperationsInOrderAndInBoxes)
{
  const RockField field = read(clean + "COPY\n PERMX PERMY /\n 'permx' 'PERMZ' /\n/\n"
                                       "MULTIPLY\n PERMZ 0.1 /\n PERMY 2 2 2 1 1 1 2 /\n PERMY 10 /\n/\n"
                                       "BOX\n 1 2 1 1 2 2 /\nPORO\n 0.4 0.5 /\nEQUALS\n PERMX 7 /\n/\nENDBOX\n"
                                       "ADD\n PERMX 1 /\n/\n");
  EXPECT_EQ(permeability(field, 0), (Values{101, 101, 8, 8}));
  EXPECT_EQ(permeability(field, 1), (Values{100, 2000, 2.5, 800}));
  EXPECT_EQ(permeability(field, 2), (Values{10, 10, 0.25, 4}));
  EXPECT_EQ(porosity(field), (Values{0.1, 0.2, 0.4, 0.5}));
}

TEST(Eclipse, ConvertsLengths)
{
  const std::string widths = "DX\n 10 20 /\nDYV\n 5 /\nDZ\n 2*1 2*4 /\n";
  for (const auto &[unit, metres] : std::vector<std::pair<std::string, double>>{
           {"", 1}, {"METRIC\n", 1}, {"FIELD\n", 0.3048}, {"GRIDUNIT\n FEET /\nMETRIC\n", 0.3048}})
    for (const std::string &content : {text(unit, clean, widths), text(clean, widths, unit)}) {
      const RockField field = read(content);
      expect_clean(field);
      EXPECT_THAT(field.cell_sizes(0), ElementsAre(10 * metres, 20 * metres));
      EXPECT_THAT(field.cell_sizes(1), ElementsAre(5 * metres));
      EXPECT_THAT(field.cell_sizes(2), ElementsAre(1 * metres, 4 * metres));
    }
}

TEST(Eclipse, InactiveCellsHoldNoRock)
{
  const RockField field = read(clean + "ACTNUM\n 1 1\n 0 1 /\n");
  EXPECT_EQ(porosity(field), (Values{0.1, 0.2, 0, 0.3}));
  EXPECT_EQ(permeability(field, 2), (Values{100, 100, 0, 40}));
  EXPECT_FALSE(field.cell({0, 0, 1}).active);
  EXPECT_EQ(field.why_inactive({0, 0, 1}), "a:9: ACTNUM");
  EXPECT_EQ(field.why_inactive({1, 0, 1}), "");
}

TEST(Eclipse, FindsIncludedFiles)
{
  const MemoryFiles::Contents files{{"R & D/k", "PERMX\n 2*100 2.5 40 /\nINCLUDE\n phi /\n"},
                                    {"R & D/phi", "PORO\n 0.1 2*0.2 0.3 /"},
                                    {"in/all", "INCLUDE\n 'R & D/k' /"}};
  for (const char *name : {"'R & D/k'", "\"R & D\\k\"", "\xE2\x80\x98./R & D/k\xE2\x80\x99", "in/all"})
    expect_clean(read(size + "INCLUDE\n " + name + " /\n", files));
}

TEST(Eclipse, TakesTheSizeAndPorosityFromOptions)
{
  const RockField field = read("PERMX\n 1 2 3 /\n", {}, {{}, {3, 1, 1}, 0.25});
  EXPECT_EQ(permeability(field, 0), (Values{1, 2, 3}));
  EXPECT_EQ(porosity(field), Values(3, 0.25));
  EXPECT_EQ(porosity(read(clean, {}, {{}, {}, 0.25})), Values(4, 0.25));
  EXPECT_THAT(error_of(clean, {}, {{}, {3, 1, 1}}),
              "a:2: DIMENS gives 2 x 1 x 2 cells, but -reservoir_rock_dims gives 3 x 1 x 1");
}

TEST(Eclipse, RefusesBadValues)
{
  const auto with = [](const char *value) { return replaced(clean, "2.5", value); };
  expect_refused({
      {with(""), 4, "PERMX has too few values: 3 of the 4"},
      {with("1 2"), 4, "PERMX has too many values"},
      {with("\n\n-2.5"), 6, "PERMX of cell (1, 1, 2) is -2.5, which is negative"},
      {with("NaN"), 4, "'NaN' is not finite"},
      {with("-inf"), 4, "not finite"},
      {with("1e999"), 4, "not finite"},
      {with("1e30"), 4, "the limit is"},
      {with("2,5"), 4, "decimal comma"},
      {with("2;5"), 4, "semicolon"},
      {with("5/2"), 4, "fractions"},
      {with("2.5.1"), 4, "'2.5.1' is not a number"},
      {with("0x10"), 4, "not a number"},
      {with("2.5mD"), 4, "not a number"},
      {with("1*"), 4, "asks for a default"},
      {with("0*1"), 4, "repeat count"},
      {with("-1*1"), 4, "repeat count"},
      {with("1.5*1"), 4, "repeat count"},
      {with("4000000000*1"), 4, "repeat count"},
      {with("18446744073709551615*1"), 4, "repeat count"},
      {with("99999999999999999999999*1"), 4, "far too large"},
      {replaced(clean, "100 100 2.5 40", "4*1e-13"), 4, "give permeability in mD"},
      {replaced(clean, "0.3", "30"), 6, "not in percent"},
      {replaced(clean, "0.3", "30%"), 6, "in percent"},
      {clean + "MULTIPLY\n PORO 100 /\n/", 8, "not in percent"},
      {clean + "MULTIPLY\n PERMX -1 /\n/", 8, "negative"},
      {clean + "MULTIPLY\n PERMX 1e308 /\n/", 8, "not finite"},
      {clean + "ACTNUM\n 3*1 2 /", 8, "neither 0 nor 1"},
      {clean + "ACTNUM\n 4*0 /", 8, "no cell active"},
      {clean + "DX\n 4*0 /", 8, "must lie between"},
  });
}

TEST(Eclipse, RefusesBadStructure)
{
  expect_refused({
      {"", 1, "no data"},
      {"PERMX\n 1 /", 1, "-reservoir_rock_dims"},
      {"DIMENS\n 2 0 2 /", 2, "'0' is not a whole number from 1"},
      {"DIMENS\n 2 2 /", 2, "item 3 is missing"},
      {"DIMENS\n 2000000 2000000 2000000 /", 2, "the limit for rock files is 20000000 cells"},
      {"DIMENS\n 1 1 99999999999 /", 2, "far too large"},
      {"DIMENS\n 4000000000*2 /", 2, "at most 3 items"},
      {clean + "SPECGRID\n 2 2 1 /", 8, "a:2: DIMENS gives 2 x 1 x 2"},
      {replaced(clean, "40 /", "40"), 5, "expected '/' after the last value, but found 'PORO'"},
      {replaced(clean, "0.3 /", ""), 6, "the file ends before the closing '/', after 3 of 4"},
      {clean + "1 2 /", 7, "expected a keyword"},
      {clean + "SATNUM\n 4*1\nNTG\n 4*0.5 /", 9, "expected its closing '/' before 'NTG'"},
      {clean + "MAPUNITS\n METRES\nACTNUM\n 0 3*1 /", 9, "closing '/'"},
      {clean + "RPTGRID\nMULTZ\n 4*0 /", 9, "closing '/'"},
      {clean + "TITLE\nFIELD\n", 8, "needs a line of text"},
      {clean + "BOX\n 1 3 1 1 1 1 /", 8, "i from 1 to 3 is not a range"},
      {clean + "BOX\n 1 1 1 1 1 1 /\nPERMZ\n 5 /", 10, "not for cell (2, 1, 1)"},
      {clean + "COPY\n PERMY PERMZ /\n/", 8, "PERMY has no value yet"},
      {clean + "EQUALS\n PORO 0.1 /\n", 8, "the file ends"},
      {clean + "METRIC\nFIELD\n", 8, "contradicts the units stated at a:7"},
      {clean + "INCLUDE\n 'b /\n", 8, "quote is not closed"},
      {clean + "INCLUDE\n b /\n", 8, "INCLUDE cannot open b"},
      {clean + std::string(100, '\0'), 7, "not a text file"},
      {clean + std::string(5000, '1'), 7, "longer than 4096"},
      {"\x1F\x8B\x08", 1, "compressed"},
  });
  EXPECT_THAT(error_of(size + "PORO\n 4*0.2 /"), StartsWith("a: no permeability"));
  EXPECT_THAT(error_of(size + "PERMX\n 4*1 /"), HasSubstr("-reservoir_porosity"));
  EXPECT_THAT(error_of(clean, {}, {{"a", "b"}}), StartsWith("b: cannot open"));
}

TEST(Eclipse, RefusesByNameWhatWouldAffectTheResult)
{
  for (const std::string keyword :
       {"GDFILE", "MULTZ-", "MULTFLT", "MULTREGT", "MINPVV", "PORV", "TRANX", "NNC", "CARFIN", "LAB", "SWOF"}) {
    EXPECT_THAT(error_of(clean + keyword + "\n 4*1 /"), StartsWith("a:7: " + keyword + " is not supported"));
    EXPECT_THAT(error_of(text(clean, "EQUALS\n ", keyword, " 1 /\n/")), HasSubstr(keyword + " is not supported"));
  }
  expect_refused({
      {clean + "PREMY\n 4*1 /", 7, "'PREMY' is not known"},
      {clean + "FIP,NUM\n 4*1 /", 7, "is not known"},
      {clean + "COPY\n PORO PORV /\n/", 8, "PORV is not supported"},
      {"SPECGRID\n 2 1 2 1 T /", 2, "only Cartesian"},
      {clean + "DX\n 1 2\n 1 3 /", 9, "it may vary only with i"},
      {clean + "GDORIENT\n INC INC INC UP /", 8, "only the order"},
      {"DIMENS\n 1 1 3 /\nPINCH\n 1 /\nEQUALS\n PERMX 1 /\n PORO 0.1 /\n ACTNUM 0 1 1 1 1 2 2 /\n/", 4, "PINCH would"},
  });
}

TEST(Eclipse, BoundsIncludes)
{
  EXPECT_THAT(error_of("INCLUDE\n a /"), StartsWith("a:2: circular INCLUDE"));
  EXPECT_THAT(error_of("INCLUDE b /", {{"b", "\n\nINCLUDE 'c/../a' /"}}), StartsWith("b:3: circular INCLUDE"));
  EXPECT_THAT(error_of(size + "INCLUDE b /", {{"b", "PORO\n 1 /"}}), StartsWith("b:2: PORO has too few"));

  MemoryFiles::Contents chain, tree{{"f30", ""}};
  for (int n = 0; n < 40; ++n) chain[text("f", n)] = text("INCLUDE f", n + 1, " /\n");
  for (int n = 0; n < 30; ++n) tree[text("f", n)] = chain[text("f", n)] + chain[text("f", n)];
  EXPECT_THAT(error_of("INCLUDE f0 /", chain), HasSubstr("deeper than 32"));
  EXPECT_THAT(error_of("INCLUDE f0 /", tree), HasSubstr("more than 10000 times"));
}

const std::string bare_permeability = "100 100 2.5 40\n1 2 3 4 5\n6 7 8\n", bare_porosity = "0.1 0.2 0.2 0.3\n";

TEST(Spe10, ReadsBothFilesInAnyOrderAndEncoding)
{
  for (const std::string &bytes : encodings_of(bare_permeability))
    for (const std::vector<std::string> &paths : {std::vector<std::string>{"a", "b"}, {"b", "a"}}) {
      const RockField field = read(bytes, {{"b", bare_porosity}}, {paths, {2, 1, 2}});
      expect_clean(field);
      EXPECT_EQ(permeability(field, 1), (Values{1, 2, 3, 4}));
      EXPECT_EQ(permeability(field, 2), (Values{5, 6, 7, 8}));
    }
}

TEST(Spe10, TakesItsGridFromAnEclipseFile)
{
  const RockField field =
      read(size + "DZV\n 1 2 /", {{"k", bare_permeability}, {"phi", bare_porosity}}, {{"a", "k", "phi"}});
  expect_clean(field);
  EXPECT_THAT(field.cell_sizes(2), ElementsAre(1, 2));
}

TEST(Spe10, RefusesBadFiles)
{
  expect_refused({{"1 2 3\n4 5\n", 2, "5; expected 4 porosities or 12 permeabilities"},
                  {bare_permeability + "9", 4, "too many values"},
                  {"1\n4000000000*1", 2, "too many values"},
                  {"1\n-1 10*1", 2, "negative"},
                  {"NaN 11*1", 1, "not finite"},
                  {"1\n#N/A 1\n10*1", 2, "'#N/A' is a spreadsheet's error"},
                  {"1\n1,5 10*1", 2, "decimal comma"}},
                 {{}, {2, 1, 2}, 0.2});
  const RockRequest both{{"a", "b"}, {2, 1, 2}};
  EXPECT_THAT(error_of(bare_permeability, {{"b", "0 0\n20 30"}}, both), StartsWith("b:2: the porosity of cell"));
  EXPECT_THAT(error_of(bare_porosity, {{"b", bare_porosity}}, both), HasSubstr("which an earlier file gave"));
  EXPECT_THAT(error_of(bare_porosity), HasSubstr("60 x 220 x 85"));
}

} // namespace
} // namespace reservoir
