#include "snes/verify/matrix_copy.hpp"

namespace newtonpod::snes
{
namespace
{

std::vector<Mat> blocksOf(Mat matrix)
{
  if (!hasType(matrix, MATNEST)) return {matrix};
  PetscInt rows = 0, columns = 0;
  Mat **blocks = nullptr;
  std::vector<Mat> result;
  (void)MatNestGetSubMats(matrix, &rows, &columns, &blocks);
  for (PetscInt i = 0; i < rows; ++i)
    std::copy_if(blocks[i], blocks[i] + columns, std::back_inserter(result), [](Mat block) { return block; });
  return result;
}

// Each one once.
std::vector<Mat> partsOf(std::initializer_list<Mat> matrices)
{
  std::vector<Mat> parts;
  for (Mat matrix : matrices)
    for (Mat block : blocksOf(matrix))
      if (!hasType(block, MATMFFD) && std::find(parts.begin(), parts.end(), block) == parts.end())
        parts.push_back(block);
  return parts;
}

bool isPlain(Mat matrix)
{
  PetscBool known = PETSC_FALSE;
  (void)PetscObjectBaseTypeCompareAny(asObject(matrix), &known, MATSEQAIJ, MATMPIAIJ, MATSEQBAIJ, MATMPIBAIJ,
                                      MATSEQSBAIJ, MATMPISBAIJ, MATSEQDENSE, MATMPIDENSE, "");
  return known && valueOf(MatAssembled, matrix) && valueOf(MatGetFactorType, matrix) == MAT_FACTOR_NONE;
}

} // namespace

bool storesEntries(Mat matrix)
{
  const std::vector<Mat> blocks = blocksOf(matrix);
  return valueOf(MatAssembled, matrix) && std::all_of(blocks.begin(), blocks.end(), [matrix](Mat block) {
           return isPlain(block) && (block == matrix || !hasAnyType(block, {MATSEQSBAIJ, MATMPISBAIJ}));
         });
}

PetscErrorCode MatrixCopy::take(std::initializer_list<Mat> matrices)
{
  const std::vector<Mat> originals = partsOf(matrices);
  parts_.clear();
  usable_ = std::all_of(originals.begin(), originals.end(), isPlain);
  if (!usable_) return PETSC_SUCCESS;
  for (Mat original : originals) {
    Part &part = parts_.emplace_back();
    PetscCall(part.original.share(original));
    PetscCall(MatGetNonzeroState(original, &part.pattern));
    PetscCall(MatDuplicate(original, MAT_COPY_VALUES, part.entries.put()));
  }
  return PETSC_SUCCESS;
}

bool MatrixCopy::fits(std::initializer_list<Mat> matrices) const
{
  const std::vector<Mat> now = partsOf(matrices);
  return usable_ && std::equal(now.begin(), now.end(), parts_.begin(), parts_.end(), [](Mat matrix, const Part &part) {
           return matrix == part.original && isPlain(matrix) && valueOf(MatGetNonzeroState, matrix) == part.pattern;
         });
}

PetscErrorCode MatrixCopy::putBack() const
{
  for (const Part &part : parts_) PetscCall(MatCopy(part.entries, part.original, SAME_NONZERO_PATTERN));
  return PETSC_SUCCESS;
}

} // namespace newtonpod::snes
