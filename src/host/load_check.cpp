#include "host/load_check.hpp"

#include <dlfcn.h>
#if defined(__APPLE__)
#include <mach-o/dyld.h>
#else
#include <link.h>
#endif

#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <set>
#include <string>
#include <thread>
#include <vector>

namespace newtonpod::host
{
namespace
{

// What fixes the layout of PETSc's structs and the types of its arguments.
std::string describe(std::int64_t major, std::int64_t minor, PetscDataType scalar, PetscDataType real,
                     std::size_t indexBytes)
{
  const char *precision = real == PETSC_DOUBLE       ? "double"
                          : real == PETSC_FLOAT      ? "single"
                          : real == PETSC___FLOAT128 ? "quadruple"
                                                     : "half";
  return "PETSc " + std::to_string(major) + "." + std::to_string(minor) + " with " +
         (scalar == PETSC_COMPLEX ? "complex" : "real") + " scalars, " + precision + " precision and " +
         std::to_string(8 * indexBytes) + "-bit indices";
}

// The sizes of PetscBool and PetscInt are in doubt, so each result is given room for any.
PetscDataType runningType(const char *name)
{
  PetscDataType type = PETSC_DATATYPE_UNKNOWN;
  std::int64_t found = 0;
  (void)PetscDataTypeFromString(name, &type, reinterpret_cast<PetscBool *>(&found));
  return type;
}

std::string runningPetsc()
{
  std::size_t indexBytes = 0;
  (void)PetscDataTypeGetSize(PETSC_INT, &indexBytes);
  std::int64_t wide[2] = {};
  std::int32_t narrow[2] = {};
  const auto place = [&](int i) {
    return static_cast<PetscInt *>(indexBytes == 8 ? static_cast<void *>(&wide[i]) : static_cast<void *>(&narrow[i]));
  };
  (void)PetscGetVersionNumber(place(0), place(1), nullptr, nullptr);
  return describe(wide[0] + narrow[0], wide[1] + narrow[1], runningType("scalar"), runningType("real"), indexBytes);
}

std::vector<std::string> loadedFiles()
{
  std::vector<std::string> files;
#if defined(__APPLE__)
  for (std::uint32_t i = 0; i < _dyld_image_count(); ++i) files.emplace_back(_dyld_get_image_name(i));
#else
  std::vector<const char *> names(1 << 14); // the loader is locked during the walk, so nothing may throw there
  names.clear();
  dl_iterate_phdr(
      [](dl_phdr_info *info, std::size_t, void *context) {
        auto &list = *static_cast<std::vector<const char *> *>(context);
        if (list.size() < list.capacity()) list.push_back(info->dlpi_name);
        return 0;
      },
      &names);
  files.assign(names.begin(), names.end());
#endif
  return files;
}

// The files in this process that hold a PETSc.
std::set<std::string> loadedPetscs()
{
  std::set<std::string> found;
  for (const std::string &file : loadedFiles()) {
    void *handle = dlopen(file.empty() ? nullptr : file.c_str(), RTLD_LAZY | RTLD_NOLOAD);
    if (!handle) continue;
    Dl_info owner{};
    void *symbol = dlsym(handle, "PetscDataTypeFromString");
    std::error_code unresolved;
    if (symbol && dladdr(symbol, &owner)) found.insert(std::filesystem::weakly_canonical(owner.dli_fname, unresolved));
    dlclose(handle);
  }
  (void)dlerror(); // PETSc would take a failure that is left here for its own
  return found;
}

std::string complaint()
{
  const std::string built =
      describe(PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_SCALAR, PETSC_REAL, sizeof(PetscInt));
  const std::string running = runningPetsc();
  const std::set<std::string> files = loadedPetscs();
  if (running == built && files.size() <= 1) return {};

  std::string text = "newtonpod cannot be loaded: it was built for another PETSc than the program's.\n";
  text += "  It was built for " + built + ", in " PETSC_DIR ".\n";
  if (running != built) text += "  The program runs " + running + ".\n";
  if (files.size() > 1) text += "  There is now more than one PETSc in this process:\n";
  for (const std::string &file : files) text += "    " + file + "\n";
  return text + "  Rebuild newtonpod against the program's PETSc: make PETSC_DIR=... PETSC_ARCH=... SLEPC_DIR=...\n"
                "  Under Python, run pip install --no-build-isolation again in the program's environment.\n";
}

// MPI may be the wrong one too, so only the launcher can tell.
bool isLaterRank()
{
  for (const char *variable : {"PMIX_RANK", "PMI_RANK", "OMPI_COMM_WORLD_RANK"})
    if (const char *rank = std::getenv(variable)) return std::string(rank) != "0";
  return false;
}

} // namespace

PetscErrorCode checkRunningPetsc()
{
  try {
    const std::string text = complaint();
    if (text.empty()) return PETSC_SUCCESS;
    // The first rank's failure usually ends the job meanwhile, and the message appears once.
    if (isLaterRank()) std::this_thread::sleep_for(std::chrono::seconds(5));
    std::fputs(text.c_str(), stderr);
    return PETSC_ERR_LIB;
  } catch (const std::exception &) { // SETERRQ() is not yet known to be safe
    return PETSC_ERR_MEM;
  }
}

} // namespace newtonpod::host
