// Whole decks: sections, what is passed over, factors, regions, and the list of what is refused.
#include "reading.hpp"

namespace reservoir
{
namespace
{

using testing::Contains;

const std::string arrays = clean.substr(size.size());
const std::string deck = "RUNSPEC\n" + size + "GRID\n" + arrays; // lines 1 to 8

Values face_multipliers(const RockField &field, int axis)
{
  return values_of(field, [axis](const RockCell &cell) { return cell.face_multipliers.at(axis); });
}

TEST(Deck, PassesOverSwitchesFluidsAndTheSchedule)
{
  const RockField field = read(
      "RUNSPEC\nTITLE\n GRID study\nSOLVENT\nEQLOPTS\n 'THPRES' / it's 1/2\nCPR\n/\nRPTRUNSP\n" + size +
      "START\n 1/2/2020\nGRID\n" + arrays +
      "PROPS\nSWOF\n 0,2 0 1 0 /\nINCLUDE\n 'absent.inc' /\nEQUALS\n SWL 0.1 /\n/\nCOPYBOX\n SWL SWCR /\n/\n"
      "REGIONS\nRPTREGS\n FIPNUM\n MULTNUM\n/\nSOLUTION\nIMPORT\n 'p.bin' /\nRPTRST\n PORO\n PORV /\n"
      "SUMMARY\nWBHP\n 'END'\n/\nSCHEDULE\nGCONPROD\n FIELD ORAT /\n GRID ORAT /\n/\nINCLUDE\n $ABSENT/x /\nEND\n\x01");
  expect_clean(field);
  EXPECT_THAT(field.remarks(), ElementsAre(HasSubstr("wells are this program's own")));
  EXPECT_TRUE(read(clean).remarks().empty());
}

TEST(Deck, TakesTextAfterASectionForARemark)
{
  for (const std::string remark : {" field", " ======", " it's in FIELD units / 2", " DX 50 m", " FIELD /", " END"}) {
    const RockField field =
        read(text("RUNSPEC", remark, "\n", size, "GRID", remark, "\nDXV\n 7 7 /\n", arrays, "EDIT", remark));
    expect_clean(field);
    EXPECT_THAT(field.cell_sizes(0), ElementsAre(7, 7)) << remark;
  }
}

TEST(Deck, MayHaveABlankTitle)
{
  for (const char *start : {"\nFIELD\n", "-- none\nDIMENS 2 1 2 /\nFIELD\n", "\n METRIC no more\nFIELD\n"})
    EXPECT_THAT(read(text("RUNSPEC\nTITLE\n", start, size, "GRID\nDXV\n 1 1 /\n", arrays)).cell_sizes(0),
                ElementsAre(0.3048, 0.3048))
        << start;
}

TEST(Deck, PassesOverAnalyticAquifersWhereverTheyStand)
{
  const std::string aquifer = "AQUCT\n 1 2000 250 90 0.2 1e-5 500 20 /\n/\nAQUANCON\n 1 1 1 1 1 1 2 I- /\n/\n";
  for (const char *section : {"EXTRAPMS\n 2 /\n", "SOLUTION\n"}) expect_clean(read(text(deck, section, aquifer)));
}

TEST(Deck, KeepsTheMeaningOfLooselyWrittenPropertyFiles)
{
  const std::vector<std::string> contents{"RUNSPEC DIMENS 2 1 2 /\nOIL WATER FIELD\nGRID DXV 1 1 /\n" + arrays,
                                          "RUNSPEC\n'FIELD'\n" + clean + "DXV 1 1 /",
                                          "FIELD\nFLUXNUM\n 4*1 /\n" + size + "PROPS\nDXV 1 1 /\n" + arrays};
  for (const std::string &content : contents) {
    const RockField field = read(content);
    expect_clean(field);
    EXPECT_THAT(field.cell_sizes(0), ElementsAre(0.3048, 0.3048)) << content;
  }
}

TEST(Deck, AppliesChangesToTheRockUpToTheSchedule)
{
  const std::string change = "BOX\n 1 1 1 1 1 1 /\nMULTIPLY\n SWL 2 /\n PORO 2 /\n/\n";
  for (const std::string section : {"PROPS\n", "REGIONS\n", "SOLUTION\n"})
    EXPECT_EQ(porosity(read(text(deck, section, "INCLUDE\n b /"), {{"b", "PVTW\n 1 2 /\n" + change}})),
              (Values{0.2, 0.2, 0.2, 0.3}));
  const RockField field = read(deck + "SCHEDULE\n" + change);
  expect_clean(field);
  EXPECT_THAT(field.remarks(), Contains("MULTIPLY in the schedule is passed over"));
}

TEST(Deck, SectionsCrossIncludesButNotNamedFiles)
{
  expect_clean(
      read("RUNSPEC\nINCLUDE\n b /\nWELOPEN\n P SHUT /\n/\n", {{"b", size + "GRID\n" + arrays + "SCHEDULE\n"}}));
  const RockField edited = read(deck + "SCHEDULE\nEND\n", {{"b", "PORO\n 4*0.4 /"}}, {{"a", "b"}});
  EXPECT_EQ(porosity(edited), Values(4, 0.4));
  expect_refused(
      {{"RUNSPEC\nINCLUDE\n units /\n" + clean, 3, "cannot open"}, {deck + "EDIT\nINCLUDE\n b /", 11, "cannot open"}});
}

TEST(Deck, FollowsPathsAndSkip)
{
  expect_clean(read("RUNSPEC\nPATHS\n 'Rock' 'in/put' /\n/\n" + size +
                        "GRID\nINCLUDE\n '$Rock/b' /\nSKIP\nPORO\n 1 /\nENDSKIP\n",
                    {{"in/put/b", arrays}}));
}

TEST(Deck, ListsAllThatItRefusesInOneMessage)
{
  const std::string message =
      error_of("RUNSPEC\nDUALPORO\n" + size +
                   "GRID\nMULTFLT\n F1 0.1 /\n/\nINCLUDE\n b /\nPREMY\n 4*1 /\n"
                   "EDIT\nMULTIPLY\n TRANX 2 /\n PORV 2 /\n/\nMULTFLT\n/\nPROPS\nOPERATE\n PORO 6* MULTA PORO 2 /\n/\n",
               {{"b", "CARFIN\n L 1 1 1 1 1 1 3 3 1 /\nPORO\n 9*0.2 /\nENDFIN\n"}});
  EXPECT_THAT(message, StartsWith("a:2: 8 keywords are not supported"));
  for (const char *part : {"DUALPORO (dual porosity, line 2)", "MULTFLT (other multipliers, line 6)",
                           "CARFIN (local grids, b:1)", "'PREMY' (not known, a:11)", "TRANX (", "PORV (", "OPERATE ("})
    EXPECT_THAT(message, HasSubstr(part));
  EXPECT_THAT(error_of(clean + "NNC\n/\nINCLUDE\n absent /\nMINPV\n -1 /\nTRANZ\n"),
              testing::AllOf(HasSubstr("NNC"), HasSubstr("TRANZ")));
  expect_refused({{"RUNSPEC\nFEILD\n" + clean, 2, "'FEILD' is not known"},
                  {"RUNSPEC\nNUMRES\n 2 /\n" + clean, 3, "only one reservoir"},
                  {"RUNSPEC\n" + clean + "PREMY\n 4*1 /", 8, "'PREMY' is not known"}});
}

TEST(Factors, EditMultipliesWhatGridGave)
{
  const RockField field =
      read(deck + "NTG\n 2* 0.5 0.25 /\nMULTX\n 4*9 /\nMULTX\n 1 2 3 4 /\nMULTPV\n 4*3 /\nEQUALS\n MULTZ 0.5 /\n/\n"
                  "EDIT\nMULTX\n 4*2 /\nEQUALS\n MULTPV 2 1 1 1 1 1 1 /\n/\n");
  EXPECT_EQ(values_of(field, &RockCell::net_to_gross), (Values{1, 1, 0.5, 0.25}));
  EXPECT_EQ(values_of(field, &RockCell::pore_multiplier), (Values{6, 3, 3, 3}));
  EXPECT_EQ(face_multipliers(field, 0), (Values{2, 4, 6, 8}));
  EXPECT_EQ(face_multipliers(field, 1), Values(4, 1));
  EXPECT_EQ(face_multipliers(field, 2), Values(4, 0.5));
  expect_refused({{clean + "NTG\n 4*80 /", 8, "not in percent"}, {clean + "MULTY\n 4*-1 /", 8, "negative"}});
}

TEST(Factors, ACellWithoutPoreVolumeIsInactive)
{
  const RockField field = read(clean + "NTG\n 0 3*1 /\nMULTPV\n 1 0 1 1 /\nEDIT\nMULTPV\n 4*2 /\n");
  EXPECT_EQ(field.why_inactive({0, 0, 0}), "a:8: NTG");
  EXPECT_EQ(field.why_inactive({1, 0, 0}), "a:10: MULTPV");
  EXPECT_EQ(porosity(field), (Values{0, 0, 0.2, 0.3}));
}

TEST(Factors, MinpvIsInCubicMetresOrBarrels)
{
  // The pore volumes are 100, 200, 100 and 600 cubic units, and 100 ft3 are 17.81 barrels.
  const std::string cells = clean + "EQUALS\n DX 10 /\n DY 10 /\n DZ 10 /\n/\nNTG\n 1 1 0.5 1 /\nMULTPV\n 1 1 1 2 /\n";
  for (const auto &[limit, active] :
       std::vector<std::pair<std::string, Values>>{{"MINPV\n 100 /", {1, 1, 1, 1}},
                                                   {"MINPV\n 101 /", {0, 1, 0, 1}},
                                                   {"MINPORV\n 599 /", {0, 0, 0, 1}},
                                                   {"FIELD\nMINPV\n 17.8 /", {1, 1, 1, 1}},
                                                   {"FIELD\nMINPV\n 17.9 /", {0, 1, 0, 1}}})
    EXPECT_EQ(values_of(read(cells + limit), &RockCell::active), active) << limit;
  EXPECT_THAT(read(cells + "MINPV\n 101 /").remarks(), ElementsAre("MINPV makes 2 cells of less than 101 m3 inactive"));
  EXPECT_THAT(error_of(cells + "MINPV\n 601 /"), HasSubstr("MINPV leaves no cell active"));
}

TEST(Factors, PinchIsRefusedOnlyWhereItWouldConnectCells)
{
  const std::string column = "DIMENS\n 1 1 3 /\nPERMX\n 3*1 /\nMINPV\n 0.1 /\nPORO\n";
  EXPECT_THAT(error_of(column + "0.2 0 0.2 /\nPINCH\n /"), HasSubstr("PINCH would connect"));
  EXPECT_EQ(error_of(column + "0.2 0 0.2 /\nPINCH\n 0.001 NOGAP /"), "no error");
  EXPECT_EQ(error_of(column + "0.2 0 0 /\nPINCH\n /"), "no error");
}

TEST(Deck, AFileOfEditsActsOnTheFinishedRock)
{
  RockRequest request;
  request.paths = {"a", "b"};
  const auto along_i = [](const RockCell &cell) { return cell.face_multipliers[0]; };
  for (const char *ending :
       {"MULTX\n 4*0.5 /\n", "MULTX\n 4*0.5 /\nEDIT\n", "MULTX\n 4*2 /\nEDIT\nMULTX\n 4*0.25 /\n",
        "MULTX\n 4*0.5 /\nBOX\n 2 2 1 1 2 2 /\nEND\n", "MULTX\n 4*0.5 /\nREGIONS\nBOX\n 2 2 1 1 2 2 /\n"}) {
    const RockField field = read(clean + ending, {{"b", "MULTIPLY\n MULTX 3 /\n/\nMULTX\n 1 3* /"}}, request);
    EXPECT_EQ(values_of(field, along_i), (Values{1, 1.5, 1.5, 1.5})) << ending;
  }
  // Property files are pieces of one deck, and share its box.
  EXPECT_EQ(porosity(read(clean + "BOX\n 1 1 1 1 1 1 /\n", {{"b", "PORO\n 0.4 /"}}, request)),
            (Values{0.4, 0.2, 0.2, 0.3}));
}

TEST(Deck, RulesAndPrintingRequestsMeanNothing)
{
  expect_clean(read("=======\n" + size + "GRID\n*****\nBOUNDARY\n 1 2 1 1 1 2 /\nRPTISOL\nDUMPFLUX\n____ " +
                    clean.substr(size.size())));
}

TEST(Deck, OnlyFinalValuesOfActiveCellsMustNotBeNegative)
{
  const std::string marked = size + "PERMX\n -999 3*5 /\nPORO\n -999 3*0.2 /\nNTG\n -999 3*1 /\n";
  EXPECT_EQ(porosity(read(marked + "ACTNUM\n 0 3*1 /\nCOPY\n PERMX PERMZ /\n/")), (Values{0, 0.2, 0.2, 0.2}));
  EXPECT_EQ(permeability(read(clean + "ADD\n PERMX -10 /\n/\nMINVALUE\n PERMX 1 /\n/"), 0), (Values{90, 90, 1, 30}));
  expect_refused({{marked + "ACTNUM\n 1 0 1 1 /", 4, "PERMX of cell (1, 1, 1) is -999, which is negative"},
                  {clean + "MULTZ\n 4*-1 /\nEDIT\n", 8, "negative"}});
}

TEST(Regions, OperationsActOnTheChosenSetWhateverTheBox)
{
  const std::string regions =
      clean + "FLUXNUM\n 1 1 2 2 /\nMULTNUM\n 1 2 1 2 /\nOPERNUM\n 2 1 1 1 /\nBOX\n 1 1 1 1 1 1 /\n";
  for (const auto &[change, expected] : std::vector<std::pair<std::string, Values>>{
           {"EQUALREG\n PERMX 7 2 /\n/", {100, 100, 7, 7}},
           {"GRIDOPTS\n YES 2 /\nEQUALREG\n PERMX 7 2 /\n/", {100, 7, 2.5, 7}},
           {"MULTIREG\n PERMX 2 1 M /\n PERMX 3 2 'o' /\n/", {600, 100, 5, 40}},
           {"ADDREG\n PERMX 1 2 F /\n PERMX 1 9 F /\n/", {100, 100, 3.5, 41}},
           {"COPYREG\n PORO PERMX 1 O /\n/", {100, 0.2, 0.2, 0.3}},
           {"ENDBOX\nMINVALUE\n PERMX 5 /\n/\nMAXVALUE\n PERMX 50 /\n/", {50, 50, 5, 40}}})
    EXPECT_EQ(permeability(read(regions + change), 0), expected) << change;
}

TEST(Regions, MustBeKnownWhereTheyAreUsed)
{
  const std::string lost = clean + "COPY\n FIPNUM FLUXNUM /\n/\n";
  expect_clean(read(lost));
  expect_refused({{lost + "EQUALREG\n PORO 0.1 1 F /\n/", 11, "FLUXNUM was made at a:8"},
                  {clean + "MULTNUM\n 4*1 /\nEQUALREG\n PORO 0.1 1 /\n/", 10, "FLUXNUM is not given yet"},
                  {clean + "FLUXNUM\n 4*1 /\nEQUALREG\n PORO 0.1 1 X /\n/", 10, "F, M or O"}});
}

} // namespace
} // namespace reservoir
