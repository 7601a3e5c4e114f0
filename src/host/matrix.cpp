#include "host/matrix.hpp"

namespace newtonpod::host
{

bool isAssembled(Mat matrix)
{
  return typeName(matrix) && valueOf(MatAssembled, matrix) && valueOf(MatGetFactorType, matrix) == MAT_FACTOR_NONE;
}

bool isStored(Mat matrix)
{
  PetscBool stored = PETSC_FALSE;
  (void)PetscObjectBaseTypeCompareAny(asObject(matrix), &stored, MATSEQAIJ, MATMPIAIJ, MATSEQBAIJ, MATMPIBAIJ,
                                      MATSEQSBAIJ, MATMPISBAIJ, MATSEQDENSE, MATMPIDENSE, "");
  return stored;
}

bool multiplies(Mat matrix)
{
  constexpr const char *key = "NewtonPODMultiplies";
  static bool answers[] = {false, true};
  PetscBool claims = PETSC_FALSE;
  (void)MatHasOperation(matrix, MATOP_MULT, &claims);
  if (!claims || isStored(matrix) || hasAnyType(matrix, {MATMFFD, MATSHELL})) return claims;
  if (const void *answer = attached(asObject(matrix), key)) return *static_cast<const bool *>(answer);

  OwnedVec in, out;
  (void)PetscPushErrorHandler(PetscReturnErrorHandler, nullptr);
  const bool works = !MatCreateVecs(matrix, in.put(), out.put()) && !VecZeroEntries(in) && !MatMult(matrix, in, out);
  (void)PetscPopErrorHandler();
  (void)attach(asObject(matrix), key, &answers[works]);
  return works;
}

} // namespace newtonpod::host
