// -newtonpod_everywhere: newtonpod stands in for newtonls.
#pragma once

#include "host/newtonls.hpp"

namespace newtonpod
{

// Makes a newtonls solver a newtonpod, if that is asked for and it is no part of another method.
PetscErrorCode standInIfAsked(SNES snes, host::Occasion occasion);

} // namespace newtonpod
