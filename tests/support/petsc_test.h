// Assertions for tests that call PETSc.
#pragma once

#include <gtest/gtest.h>
#include <petscsys.h>

#include <filesystem>
#include <functional>
#include <string>

// The call must return no error. Failing on only some ranks leaves the others waiting until the test's time is up.
#define ASSERT_PETSC_OK(...) ASSERT_TRUE(::newtonpod::test::succeeded(__VA_ARGS__))
#define EXPECT_PETSC_OK(...) EXPECT_TRUE(::newtonpod::test::succeeded(__VA_ARGS__))

// The call must raise an error whose message contains `text`. No traceback is printed.
#define EXPECT_PETSC_ERROR(call, text) EXPECT_TRUE(::newtonpod::test::raises([&] { return (call); }, text))

namespace newtonpod::test
{

testing::AssertionResult succeeded(PetscErrorCode code);
testing::AssertionResult raises(const std::function<PetscErrorCode()> &call, const std::string &text);

// The folder that NEWTONPOD_DATA names. It need not exist: a test that needs it says so with GTEST_SKIP().
std::filesystem::path dataFolder();

} // namespace newtonpod::test
