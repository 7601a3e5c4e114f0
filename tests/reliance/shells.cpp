// A host that solves with the Jacobian itself gives the preconditioner a shell that has no product.
#include "contest.hpp"
#include "plates.hpp"

namespace reliance
{
namespace
{

class InertShell : public EitherSize
{
protected:
  const Model model = [] {
    Model plate = lampOverPlate(side());
    plate.steps = 14;
    return plate;
  }();
};
AT_EITHER_SIZE(InertShell);

TEST_P(InertShell, BesideAnOperatorThatMultiplies)
{
  const Outcome exact = promise::reference(model);
  for (const char *method : {"-ksp_type preonly", "-ksp_type gmres"})
    contest(model, exact, method, [](Program &program) {
      program.hideOperator();
      program.hidePreconditioner();
    });
}

TEST_P(InertShell, BesideDifferencesOfTheResidual)
{
  contest(model, promise::reference(model), "-ksp_type preonly -snes_mf_operator",
          [](Program &program) { program.hidePreconditioner(); });
}

// No step can be formed without the KSP, so no shortcuts are expected.
TEST_P(InertShell, AsTheOperatorToo)
{
  const auto march = [&](const std::string &type) {
    Program program(model, "-ksp_type preonly -snes_linesearch_type basic" + type);
    program.hidePreconditioner();
    Mat inert = nullptr;
    ok(SNESGetJacobian(program.snes, nullptr, &inert, nullptr, nullptr));
    ok(SNESSetJacobian(program.snes, inert, inert, nullptr, nullptr));
    return program.march();
  };
  promise::expectPromise(model, march(newtonpod()), march(newtonls()), promise::reference(model));
}

} // namespace
} // namespace reliance
