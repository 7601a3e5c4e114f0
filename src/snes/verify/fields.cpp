#include "snes/verify/fields.hpp"

#include "host/pc.hpp"

#include <petscdmda.h>

namespace newtonpod::snes
{
namespace
{

constexpr PetscInt noField = -1;

void addName(Fields &fields, const char *name)
{
  fields.names.push_back(name && *name ? name : std::to_string(fields.names.size()));
}

PetscErrorCode addField(host::Snes snes, const char *name, IS unknowns, Fields &fields)
{
  PetscInt first = 0, end = 0;
  const PetscInt *indices = nullptr;
  const PetscInt count = valueOf(ISGetLocalSize, unknowns);
  PetscCall(VecGetOwnershipRange(snes.solution(), &first, &end));
  PetscCall(ISGetIndices(unknowns, &indices));
  for (PetscInt k = 0; k < count; ++k)
    if (indices[k] >= first && indices[k] < end)
      fields.ofUnknown[indices[k] - first] = static_cast<PetscInt>(fields.names.size());
  PetscCall(ISRestoreIndices(unknowns, &indices));
  addName(fields, name);
  return PETSC_SUCCESS;
}

void interleave(Fields &fields)
{
  for (std::size_t i = 0; i < fields.ofUnknown.size(); ++i)
    fields.ofUnknown[i] = static_cast<PetscInt>(i % fields.names.size());
}

PetscErrorCode fromGrid(host::Snes snes, Fields &fields)
{
  DM dm = valueOf(SNESGetDM, snes);
  if (!hasType(dm, DMDA)) return PETSC_SUCCESS;
  for (PetscInt field = 0; field < valueOf(DMDAGetDof, dm); ++field) {
    const char *name = nullptr;
    PetscCall(DMDAGetFieldName(dm, field, &name));
    addName(fields, name);
  }
  interleave(fields);
  return PETSC_SUCCESS;
}

// What DMCreateFieldIS() hands over.
struct FieldSets {
  PetscInt count = 0;
  char **names = nullptr;
  IS *sets = nullptr;

  FieldSets() = default;
  FieldSets(const FieldSets &) = delete;
  FieldSets &operator=(const FieldSets &) = delete;
  ~FieldSets()
  {
    for (PetscInt field = 0; field < count; ++field) {
      if (sets) (void)ISDestroy(&sets[field]);
      if (names) (void)PetscFree(names[field]);
    }
    (void)PetscFree(names);
    (void)PetscFree(sets);
  }
};

PetscErrorCode fromOtherDM(host::Snes snes, Fields &fields)
{
  FieldSets given;
  PetscCall(DMCreateFieldIS(valueOf(SNESGetDM, snes), &given.count, &given.names, &given.sets));
  if (given.count <= 1) return PETSC_SUCCESS;
  for (PetscInt field = 0; field < given.count; ++field)
    PetscCall(addField(snes, given.names ? given.names[field] : nullptr, given.sets[field], fields));
  return PETSC_SUCCESS;
}

// A split's name can be had only from the prefix of its solver, which ends in fieldsplit_NAME_.
PetscErrorCode fromFieldSplit(host::Snes snes, Fields &fields)
{
  PC pc = valueOf(KSPGetPC, snes.ksp());
  if (!hasType(pc, PCFIELDSPLIT) || !host::hasPreconditioner(snes.ksp())) return PETSC_SUCCESS;
  PetscInt count = 0;
  KSP *list = nullptr;
  PetscCall(PCFieldSplitGetSubKSP(pc, &count, &list));
  const std::vector<KSP> solvers(list, list + count);
  PetscCall(PetscFree(list));
  const std::string lead = std::string(prefixOf(pc) ? prefixOf(pc) : "") + "fieldsplit_";
  for (PetscInt split = 0; split < count; ++split) {
    const std::string prefix = prefixOf(solvers[split]) ? prefixOf(solvers[split]) : "";
    const bool named = prefix.size() > lead.size() && prefix.compare(0, lead.size(), lead) == 0;
    const std::string name = named ? prefix.substr(lead.size(), prefix.size() - lead.size() - 1) : "";
    IS unknowns = nullptr;
    PetscCall(PCFieldSplitGetISByIndex(pc, split, &unknowns));
    PetscCall(addField(snes, name.c_str(), unknowns, fields));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode fromNest(host::Snes snes, Fields &fields)
{
  const LinearSystem system = snes.newtonSystem();
  Mat nest = hasType(system.matrix, MATNEST) ? system.matrix : system.preconditionerMatrix;
  if (!hasType(nest, MATNEST)) return PETSC_SUCCESS;
  PetscInt count = 0;
  PetscCall(MatNestGetSize(nest, nullptr, &count));
  std::vector<IS> sets(count);
  PetscCall(MatNestGetISs(nest, nullptr, sets.data()));
  for (IS unknowns : sets) PetscCall(addField(snes, nullptr, unknowns, fields));
  return PETSC_SUCCESS;
}

PetscErrorCode fromBlockSize(host::Snes snes, Fields &fields)
{
  PetscInt count = valueOf(VecGetBlockSize, snes.solution());
  if (count <= 1) PetscCall(MatGetBlockSize(snes.newtonSystem().preconditionerMatrix, &count));
  if (count <= 1) return PETSC_SUCCESS;
  for (PetscInt field = 0; field < count; ++field) addName(fields, nullptr);
  interleave(fields);
  return PETSC_SUCCESS;
}

} // namespace

PetscErrorCode findFields(host::Snes snes, Fields &fields)
{
  fields.names.clear();
  fields.ofUnknown.assign(valueOf(VecGetLocalSize, snes.solution()), noField);
  for (const auto find : {fromGrid, fromOtherDM, fromFieldSplit, fromNest, fromBlockSize})
    if (fields.names.empty()) PetscCall(find(snes, fields));

  std::vector<PetscInt> &labels = fields.ofUnknown;
  int others = fields.names.empty() || std::find(labels.begin(), labels.end(), noField) != labels.end();
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &others, 1, MPI_INT, MPI_MAX, commOf<SNES>(snes)));
  std::replace(labels.begin(), labels.end(), noField, static_cast<PetscInt>(fields.names.size()));
  if (others) addName(fields, fields.names.empty() ? "all" : "others");
  return PETSC_SUCCESS;
}

} // namespace newtonpod::snes
