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

} // namespace newtonpod::host
