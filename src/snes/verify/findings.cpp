#include "snes/verify/findings.hpp"

#define SAY(...) PetscCall(PetscPrintf(PETSC_COMM_SELF, __VA_ARGS__))

namespace newtonpod::snes
{
namespace
{

constexpr PetscLogDouble shortestTime = 0.05; // one interruption by the system would outweigh less
constexpr PetscReal noticeable = 1e-6;        // a smaller difference needs no explanation

// The reports that this rank still has to print. A solver may outlive static objects, so this is never destroyed.
struct Pending {
  std::vector<const Findings *> reports;
  bool registered = false, toldOfNone = false;
};

Pending &pending()
{
  static auto *const list = new Pending;
  return *list;
}

const char *plural(PetscInt count)
{
  return count == 1 ? "" : "s";
}

} // namespace

void add(SNESNewtonPODWork &sum, const SNESNewtonPODWork &work)
{
  sum.residuals += work.residuals;
  sum.jacobians += work.jacobians;
  sum.linear_iterations += work.linear_iterations;
  sum.seconds += work.seconds;
}

PetscErrorCode Findings::open(SNES snes)
{
  PetscMPIInt rank = 0;
  std::vector<const Findings *> &reports = pending().reports;
  PetscCallMPI(MPI_Comm_rank(commOf(snes), &rank));
  if (rank != 0 || std::find(reports.begin(), reports.end(), this) != reports.end()) return PETSC_SUCCESS;
  prefix_ = prefixOf(snes) ? prefixOf(snes) : "";
  reports.push_back(this);
  return std::exchange(pending().registered, true) ? PETSC_SUCCESS : PetscRegisterFinalize(printAll);
}

Findings::~Findings()
{
  std::vector<const Findings *> &reports = pending().reports;
  const auto own = std::find(reports.begin(), reports.end(), this);
  if (own == reports.end()) return;
  reports.erase(own);
  (void)print();
}

PetscErrorCode Findings::printAll()
{
  for (const Findings *findings : std::exchange(pending(), {}).reports) PetscCall(findings->print());
  return PETSC_SUCCESS;
}

void Findings::noteComparison(PetscInt solve, const std::vector<std::string> &names, const Comparison &comparison)
{
  for (std::size_t i = 0; i < names.size(); ++i) {
    const auto known = std::find_if(fields.begin(), fields.end(),
                                    [&](const Field &field) { return field.number == i && field.name == names[i]; });
    Field &field = known == fields.end() ? fields.emplace_back(Field{i, names[i]}) : *known;
    field.difference = std::max(field.difference, comparison.differences[i]);
  }
  ++compared_;
  if (comparison.excess > excess_) worstSolve_ = solve;
  excess_ = std::max(excess_, comparison.excess);
  rivalError_ = std::max(rivalError_, comparison.rivalError);
  totals.fields = static_cast<PetscInt>(fields.size());
  totals.largest_difference = 0;
  for (const Field &field : fields) totals.largest_difference = std::max(totals.largest_difference, field.difference);
}

PetscErrorCode Findings::print() const
{
  // A program that has a new solver for each step would be told this in every step.
  if (totals.solves == 0 && watched == 1 && std::exchange(pending().toldOfNone, true)) return PETSC_SUCCESS;
  SAY("newtonpod against newtonls%s%s: %" PetscInt_FMT " of %" PetscInt_FMT " solve%s verified\n",
      prefix_.empty() ? "" : ", for the SNES ", prefix_.c_str(), totals.solves, watched, plural(watched));
  if (totals.solves == 0) {
    SAY("  verdict: none. Give -snes_newtonpod_verify a number that is no larger than that of the solves.\n");
    return PETSC_SUCCESS;
  }
  if (compared_ + unrepeated > 0) SAY("  largest difference: %.2e\n", static_cast<double>(totals.largest_difference));
  if (fields.size() > 1)
    for (const Field &field : fields)
      SAY("    in field %s: %.2e\n", field.name.c_str(), static_cast<double>(field.difference));
  PetscCall(printWork());
  PetscCall(printCaveats());
  return printVerdict();
}

PetscErrorCode Findings::printWork() const
{
  SAY("  %-9s %10s %10s %10s %18s\n", "", "seconds", "residuals", "Jacobians", "linear iterations");
  for (const auto &[name, work] : {std::pair("newtonpod", totals.newtonpod), std::pair("newtonls", totals.newtonls)})
    SAY("  %-9s %10.3g %10" PetscInt_FMT " %10" PetscInt_FMT " %18" PetscInt_FMT "\n", name, work.seconds,
        work.residuals, work.jacobians, work.linear_iterations);
  return PETSC_SUCCESS;
}

PetscErrorCode Findings::printCaveats() const
{
  const std::pair<PetscInt, const char *> caveats[] = {
      {unrepeated,
       "newtonpod left the work to PETSc's own method, so there was nothing to repeat (-snes_view says why)"},
      {totals.disagreements - failures, "only newtonpod converged"},
      {totals.solves - unrepeated - compared_ - totals.disagreements, "neither converged"},
      {leftMemory, "the callbacks remembered newtonls's iterates, which can cause a difference or hide one"},
      {lostSystem, "newtonpod's Jacobian and preconditioner could not be put back, which changes its work"}};
  for (const auto &[count, text] : caveats)
    if (count > 0) SAY("  note: in %" PetscInt_FMT " solve%s %s\n", count, plural(count), text);
  if (rivalError_ > 0 && totals.largest_difference > noticeable)
    SAY("  note: newtonls itself is off by about %.1e at these tolerances. Tighten them for a sharper check\n",
        static_cast<double>(rivalError_));
  return PETSC_SUCCESS;
}

PetscErrorCode Findings::printVerdict() const
{
  if (failures > 0)
    SAY("  verdict: DO NOT USE newtonpod here. It failed in %" PetscInt_FMT " solve%s where newtonls converged.\n",
        failures, plural(failures));
  else if (worstSolve_ > 0)
    SAY("  verdict: the answers DIFFER by more than the tolerances explain, most of all in solve %" PetscInt_FMT ".\n",
        worstSolve_);
  else if (compared_ + unrepeated == 0) SAY("  verdict: none, since newtonls never converged.\n");
  if (failures > 0 || worstSolve_ > 0 || compared_ + unrepeated == 0) return PETSC_SUCCESS;

  SAY("  verdict: the answers agree within the tolerances");
  // newtonpod's costly solves are few, and a sample would misjudge them.
  const double ratio = (totals.newtonls.seconds / totals.solves) / (watchedSeconds / watched);
  if (compared_ == 0 || !(ratio > 0)) SAY(".\n");
  else if (totals.newtonls.seconds < shortestTime) SAY(". The solves were too short to be timed.\n");
  else SAY(", and newtonpod is %.2f times %s.\n", std::max(ratio, 1 / ratio), ratio >= 1 ? "faster" : "SLOWER");
  return PETSC_SUCCESS;
}

} // namespace newtonpod::snes
