// Feeds damaged files to the readers. Each must give a sound field, or an error that names a file; the sanitizers
// watch for the rest.
//
//   fuzz_rock RUNS SEED
//
// With -DLIBFUZZER and Clang's -fsanitize=fuzzer, libFuzzer makes the inputs instead.
#include "memory_files.hpp"
#include "rock/reader.hpp"

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <random>

namespace
{

using namespace reservoir;

void require(bool condition, const std::string &complaint, const std::string &input)
{
  if (condition) return;
  std::fprintf(stderr, "%s, for this input:\n", complaint.c_str());
  std::fwrite(input.data(), 1, input.size(), stderr);
  std::abort();
}

bool is_sound(const RockField &field)
{
  bool sound = true, any_active = false;
  for (int axis = 0; axis < 3; ++axis) {
    sound = sound && static_cast<int>(field.cell_sizes(axis).size()) == field.size().at(axis);
    for (const double width : field.cell_sizes(axis)) sound = sound && width > 0 && std::isfinite(width);
  }
  for_each_cell({{}, field.size()}, [&](const Triple &index) {
    const RockCell cell = field.cell(index);
    any_active = any_active || cell.active;
    sound = sound && cell.porosity >= 0 && cell.porosity <= 1 && cell.active == field.why_inactive(index).empty();
    for (const double permeability : cell.permeability) sound = sound && permeability >= 0 && permeability < 1;
    for (const double factor : cell.face_multipliers) sound = sound && factor >= 0 && std::isfinite(factor);
    const double pore_factor = cell.net_to_gross * cell.pore_multiplier;
    sound = sound && std::isfinite(cell.depth + pore_factor) && pore_factor > 0;
  });
  return sound && any_active;
}

// The first byte chooses the options. The rest is the file "a" and, after a '|', the file "b".
// Returns whether the files were accepted.
bool check(const std::string &input)
{
  if (input.empty()) return false;
  const std::size_t bar = input.find('|', 1);
  const MemoryFiles files({{"a", input.substr(1, bar - 1)}, {"b", bar < input.size() ? input.substr(bar + 1) : ""}});
  RockRequest request{{"a"}, {}, 0, 1000};
  if ((input[0] & 1) != 0) request.paths.emplace_back("b");
  if ((input[0] & 2) != 0) request.size = {2, 1, 2};
  if ((input[0] & 4) != 0) request.uniform_porosity = 0.2;
  if ((input[0] & 8) != 0) request.uniform_size = {5, 4, 3};
  try {
    require(is_sound(read_rock(request, files)), "the field is not sound", input);
    return true;
  } catch (const RockError &error) {
    const std::string message = error.what();
    const std::string place = message.substr(0, message.find(": "));
    const bool of_all_files = message.find(": no permeability is given") != std::string::npos ||
                              message.find(": no porosity is given") != std::string::npos;
    const bool has_line = std::atoi(place.substr(place.rfind(':') + 1).c_str()) > 0;
    require(of_all_files || has_line, "no file and line in \"" + message + '"', input);
    return false;
  }
}

} // namespace

#ifdef LIBFUZZER

extern "C" int LLVMFuzzerTestOneInput(const char *data, std::size_t size)
{
  check({data, size});
  return 0;
}

#else

namespace
{

const std::vector<std::string> samples{
    "0-- header\nFIELD\nSPECGRID\n 2 2 3 1 F /\nDX\n 4*10 /\nDYV\n 1 2 /\nDZ\n 4*1 8*2 /\nTOPS\n 4*900 /\nPINCH\n /\n"
    "INCLUDE\n 'b' /\nACTNUM\n 5*1 0 6*1 /\n|PERMX\n 6*1.5D2 1 2 3 4 5 6 /\nPORO\n 12*0.2 /\n",
    "2TITLE\n a field\nEQUALS\n PERMX 5 /\n 'PORO' .1 /\n PORO .3 1 1 1 1 2 2 /\n/\nCOPY\n PERMX PERMZ /\n/\n"
    "BOX\n 1 2 1 1 1 1 /\nMULTIPLY\n PERMZ 0.1 /\n/\nPERMX\n 1 2 /\nENDBOX\nSATNUM\n 4*1 /\nRPTGRID\n PORO /\n"
    "FAULTS\n F 1 1 1 1 1 2 X /\n/\nGRIDUNIT\n FEET /\n",
    "0RUNSPEC ====\nTITLE\n a deck\nDIMENS\n 2 1 2 /\nEQLOPTS\n 'THPRES' /\nGRIDOPTS\n YES 2 /\nPATHS\n 'P' '.' "
    "/\n/\nFIELD\n"
    "GRID\nEQUALS\n DX 9 /\n PERMX 5 /\n PORO .2 /\n/\nTOPS\n 10 11 /\nNTG\n 2* .5 .01 /\nMULTNUM\n 1 2 2 1 /\n"
    "MULTIREG\n MULTX 3 2 /\n/\nCOPYREG\n PORO MULTPV 1 M /\n/\nMINPV\n .01 /\nSKIP\nNNC\nENDSKIP\nEDIT\nMULTX\n 4*2 "
    "/\n"
    "PROPS\nINCLUDE\n '$P/b' /\nINCLUDE\n c /\nSCHEDULE\nGCONPROD\n FIELD /\n/\nMULTZ\n 4*0 /\nEND\n"
    "|SWOF\n 0 1 /\nRPTPROPS\n PORO /\nOPERATE\n SWL 6* MULTA SWU 1 0 /\n/\nMAXVALUE\n PORO .1 /\n/\n",
    "0SPECGRID\n 2 1 2 1 F /\nCOORD\n 0 0 0 0 0 9 5 0 0 5 0 9 9 0 0 9 0 9\n 0 4 0 0 4 9 5 4 0 5 4 9 9 4 0 9 4 9 /\n"
    "ZCORN\n 0 1 1 2 0 1 1 2 3 4 4 5 3 4 4 5 3 4 4 5 3 4 4 5 5 6 6 7 5 6 6 7 /\nPERMX\n 4*7 /\nPORO\n 4*.3 /\nPINCH\n "
    "/\n",
    "31 2 3 4\r\n5.0E+00 6 7 8\r\n4*0.5|0.1 0.2\t0.3 0\n",
};

const std::vector<std::string> fragments{"/",
                                         "*",
                                         "--",
                                         "'",
                                         "\n",
                                         " ",
                                         ",",
                                         "-",
                                         "0",
                                         "1e308",
                                         "nan",
                                         "2147483647",
                                         "4294967296*",
                                         "1*",
                                         "ADD ",
                                         "END ",
                                         "ENDBOX ",
                                         "\xFF\xFE",
                                         "\xF0\x9F",
                                         {'\0'},
                                         "INCLUDE a /\n",
                                         "INCLUDE b /\n",
                                         "DIMENS 9 9 9 /\n",
                                         " ACTNUM ",
                                         "\nPROPS\n",
                                         "\nGRID ",
                                         "\nEDIT\n",
                                         "\nSCHEDULE\n",
                                         "\nNNC\n",
                                         "\nRPTSOL\n",
                                         "\nCOPY\n SATNUM MULTNUM /\n/\n"};

void mutate(std::string &input, std::mt19937 &random)
{
  const auto below = [&random](std::size_t limit) { return random() % limit; };
  const std::size_t at = below(input.size() + 1);
  const std::string &other = samples[below(samples.size())];
  switch (below(6)) {
  case 0:
    input.replace(at, 1, 1, static_cast<char>(random()));
    break;
  case 1:
    input.replace(at, 1, 1, static_cast<char>('0' + below(10)));
    break;
  case 2:
    input.erase(at, 1 + below(20));
    break;
  case 3:
    input.insert(at, fragments[below(fragments.size())]);
    break;
  case 4: {
    const std::size_t start = below(other.size());
    input.insert(at, other, start, below(60));
    break;
  }
  default:
    input.resize(at);
  }
}

std::string in_utf16(const std::string &input)
{
  std::string result = input.substr(0, 1);
  for (std::size_t n = 1; n < input.size(); ++n) result += input[n] == '|' ? "|" : std::string{input[n], '\0'};
  return result;
}

} // namespace

int main(int argc, char **argv)
{
  const long runs = argc == 3 ? std::atol(argv[1]) : 0;
  require(runs > 0, "usage: fuzz_rock RUNS SEED", "");
  std::mt19937 random(std::atol(argv[2]));
  for (const std::string &sample : samples) require(check(sample) && check(in_utf16(sample)), "refused", sample);

  long accepted = 0;
  for (long run = 0; run < runs; ++run) {
    std::string input = samples[run % samples.size()];
    if (random() % 8 == 0) input = in_utf16(input);
    for (auto changes = 1 + random() % 3; changes > 0; --changes) mutate(input, random);
    accepted += check(input) ? 1 : 0;
  }
  std::printf("%ld inputs, %ld accepted\n", runs, accepted);
  return accepted > runs / 100 && accepted < runs / 2 ? EXIT_SUCCESS : EXIT_FAILURE; // both outcomes were exercised
}

#endif
