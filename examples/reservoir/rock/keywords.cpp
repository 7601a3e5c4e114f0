#include "keywords.hpp"

#include <array>
#include <string_view>
#include <utility>

namespace reservoir
{
namespace
{

// Each list starts and ends with a blank.
constexpr std::array<std::pair<Skip, std::string_view>, 6> harmless{{
    {Skip::nothing, " ECHO NOECHO INIT NEWTRAN OLDTRAN NONNC NOGGF NOWARN WARN UNIFIN UNIFOUT FMTIN FMTOUT CART OIL "
                    "WATER GAS NOINSPEC NORSSPEC MONITOR NOMONITO MULTIN MULTOUT "},
    {Skip::line, " TITLE "},
    {Skip::array, " SATNUM PVTNUM EQLNUM IMBNUM ROCKNUM FLUXNUM MULTNUM OPERNUM ENDNUM MISCNUM FACIES "},
    {Skip::record, " MAPAXES MAPUNITS COORDSYS GRIDFILE GRIDOPTS MESSAGES START TABDIMS WELLDIMS EQLDIMS REGDIMS "
                   "FAULTDIM AQUDIMS SMRYDIMS UDQDIMS VFPIDIMS VFPPDIMS WSEGDIMS NSTACK "},
    {Skip::report, " RPTGRID RPTGRIDL RPTINIT RPTRUNSP RPTPROPS RPTREGS RPTSOL RPTRST RPTSMRY RPTSCHED "},
    {Skip::records, " FAULTS "},
}};

constexpr std::array<std::pair<const char *, std::string_view>, 10> unsupported{{
    {"corner-point geometry", " COORD ZCORN GDFILE ADDZCORN EQLZCORN "},
    {"other geometry", " RADIAL DR DRV DTHETA DTHETAV INRAD OUTRAD DEPTH DEPTHZ CARFIN RADFIN REFINE COARSEN "},
    {"net-to-gross ratios", " NTG DZNET "},
    {"multipliers", " MULTX MULTY MULTZ MULTX- MULTY- MULTZ- MULTPV MULTFLT MULTREGT MULTREGP "},
    {"changes to pore volumes or connections", " PORV MINPV MINPVV MINPORV TRANX TRANY TRANZ NNC EDITNNC PINCHXY "},
    {"this operation", " OPERATE OPERATER EQUALREG MULTIREG ADDREG COPYREG COPYBOX MINVALUE MAXVALUE IMPORT PATHS "},
    {"these units", " LAB PVT-M "},
    {"dual porosity or aquifers", " DUALPORO DUALPERM SIGMA SIGMAV AQUNUM AQUCON AQUCT AQUFETP AQUANCON "},
    {"fluid or rock tables", " PVTW PVTO PVDO PVTG PVDG DENSITY ROCK SWOF SGOF SWFN SGFN SOF3 SWL SWCR "},
    {"initial states or wells", " EQUIL PRESSURE SWAT SGAS SOIL SWATINIT WELSPECS COMPDAT WCONINJE WCONPROD TSTEP "},
}};

bool is_listed(std::string_view list, const std::string &keyword)
{
  return keyword.find(' ') == std::string::npos && list.find(" " + keyword + " ") != std::string_view::npos;
}

// FIPNUM, or a set of report regions that the user named, such as FIPZONE.
bool names_regions(const std::string &keyword)
{
  return keyword.size() > 3 && keyword.size() <= 8 && keyword.compare(0, 3, "FIP") == 0 &&
         keyword.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_") == std::string::npos;
}

} // namespace

std::optional<Skip> harmless_keyword(const std::string &keyword)
{
  if (names_regions(keyword)) return Skip::array;
  for (const auto &[skip, list] : harmless)
    if (is_listed(list, keyword)) return skip;
  return std::nullopt;
}

const char *unsupported_feature(const std::string &keyword)
{
  for (const auto &[feature, list] : unsupported)
    if (is_listed(list, keyword)) return feature;
  return nullptr;
}

} // namespace reservoir
