#include "keywords.hpp"

#include "eclipse.hpp"
#include "operations.hpp"

#include <array>
#include <string_view>
#include <utility>

namespace reservoir
{
namespace
{

// Each list starts and ends with a blank.
constexpr std::array<std::pair<Skip, std::string_view>, 6> harmless{{
    {Skip::nothing,
     " ECHO NOECHO INIT NEWTRAN OLDTRAN OLDTRANR NONNC NOGGF NOWARN WARN UNIFIN UNIFOUT FMTIN FMTOUT CART OIL "
     "WATER GAS DISGAS VAPOIL NOSIM NOINSPEC NORSSPEC MONITOR NOMONITO MULTIN MULTOUT SKIP300 ENDSKIP "
     "RPTISOL DUMPFLUX "},
    {Skip::line, " TITLE "},
    {Skip::array, " SATNUM PVTNUM EQLNUM IMBNUM ROCKNUM ENDNUM MISCNUM EOSNUM FACIES THCONR THCONSF THCROCK THCOIL "
                  "THCGAS THCWATER HEATCR HEATCRT "},
    {Skip::record,
     " MAPAXES BOUNDARY MAPUNITS COORDSYS GRIDFILE MESSAGES START TABDIMS WELLDIMS EQLDIMS REGDIMS FAULTDIM "
     "AQUDIMS SMRYDIMS UDQDIMS VFPIDIMS VFPPDIMS WSEGDIMS NSTACK JFUNC DEBUG EXTRAPMS "},
    {Skip::report, " RPTGRID RPTGRIDL RPTINIT RPTRUNSP RPTPROPS RPTREGS RPTSOL RPTRST RPTSMRY RPTSCHED "},
    {Skip::records, " FAULTS THPRESFT AQUCT AQUFETP AQUANCON "},
}};

constexpr std::array<std::pair<const char *, std::string_view>, 11> unsupported{{
    {"changes to corner points", " ADDZCORN EQLZCORN "},
    {"binary files", " GDFILE IMPORT "},
    {"other geometry", " RADIAL SPIDER DR DRV DTHETA DTHETAV INRAD OUTRAD DEPTH DEPTHZ "},
    {"local grids", " CARFIN RADFIN REFINE ENDFIN NXFIN NYFIN NZFIN AMALGAM COARSEN "},
    {"net thickness", " DZNET "},
    {"other multipliers", " MULTX- MULTY- MULTZ- MULTFLT MULTREGT MULTREGP "},
    {"edited pore volumes", " PORV MINPVV "},
    {"edited connections", " TRANX TRANY TRANZ NNC EDITNNC EDITNNCR PINCHXY PINCHOUT PINCHREG PINCHNUM "},
    {"these units", " LAB PVT-M "},
    {"dual porosity", " DUALPORO DUALPERM SIGMA SIGMAV "},
    {"aquifers", " AQUNUM AQUCON "},
}};

// These belong in the sections that are passed over, and are refused only among the rock.
constexpr std::array<std::pair<const char *, std::string_view>, 3> misplaced{{
    {"fluid or rock tables outside PROPS", " PVTW PVTO PVDO PVTG PVDG DENSITY ROCK SWOF SGOF SWFN SGFN SOF3 SWL SWCR "},
    {"an initial state outside SOLUTION", " EQUIL PRESSURE SWAT SGAS SOIL SWATINIT "},
    {"wells outside SCHEDULE", " WELSPECS COMPDAT WCONINJE WCONPROD TSTEP "},
}};

bool is_listed(std::string_view list, const std::string &keyword)
{
  return keyword.find(' ') == std::string::npos && list.find(" " + keyword + " ") != std::string_view::npos;
}

template <class Table>
const char *feature_in(const Table &table, const std::string &keyword)
{
  for (const auto &[feature, list] : table)
    if (is_listed(list, keyword)) return feature;
  return nullptr;
}

// FIPNUM, or a set of report regions that the user named, such as FIPZONE.
bool names_regions(const std::string &keyword)
{
  return keyword.size() > 3 && keyword.size() <= 8 && keyword.compare(0, 3, "FIP") == 0 &&
         keyword.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_") == std::string::npos;
}

} // namespace

bool is_read(const std::string &keyword)
{
  return find_property(keyword) || is_operation(keyword) || find_section(keyword) || EclipseReader::handles(keyword);
}

std::optional<Skip> harmless_keyword(const std::string &keyword)
{
  if (names_regions(keyword)) return Skip::array;
  for (const auto &[skip, list] : harmless)
    if (is_listed(list, keyword)) return skip;
  return std::nullopt;
}

const char *unsupported_feature(const std::string &keyword)
{
  const char *feature = feature_in(unsupported, keyword);
  return feature != nullptr ? feature : feature_in(misplaced, keyword);
}

bool changes_rock(const std::string &keyword)
{
  return feature_in(unsupported, keyword) != nullptr;
}

bool is_keyword(const std::string &word)
{
  return is_read(word) || harmless_keyword(word) || unsupported_feature(word) != nullptr;
}

} // namespace reservoir
