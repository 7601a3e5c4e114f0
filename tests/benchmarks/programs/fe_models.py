"""Finite element models for DOLFINx, each with the solver options that its users would write."""
from dataclasses import dataclass, field
from typing import Any, Callable

import numpy as np
import ufl
from basix.ufl import element, mixed_element
from dolfinx import fem, mesh
from mpi4py import MPI
from ufl import div, dot, grad, inner

MUMPS = {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "mumps"}


@dataclass
class Model:
    residual: Any
    state: Any
    prepare: Callable[[int], None]  # sets the loads and the old state for a step, counted from 1
    options: dict[str, object]
    conditions: list[Any] = field(default_factory=list)


def quadrature(degree: int, measure: Any = ufl.dx) -> Any:
    return measure(metadata={"quadrature_degree": degree})


def with_past(space: Any) -> tuple[Any, Any, Callable[[int], None]]:
    """A state, the one of the step before, and what moves the first into the second."""
    now, before = fem.Function(space), fem.Function(space)
    return now, before, lambda _: np.copyto(before.x.array, now.x.array)


def boundary_dofs(spaces: Any, domain: Any, where: Callable[[Any], Any]) -> Any:
    facet = domain.topology.dim - 1
    return fem.locate_dofs_topological(spaces, facet, mesh.locate_entities_boundary(domain, facet, where))


def heat(cells: int, _steps: int) -> Model:
    """A torch moves over a radiating steel cube, whose conductivity grows with the temperature. SI units."""
    step, ambient, capacity, power, emission = 20.0, 300.0, 2e6, 2e6, 5e-8
    cube = mesh.create_unit_cube(MPI.COMM_WORLD, cells, cells, cells)
    space = fem.functionspace(cube, ("Lagrange", 1))
    kelvin, before, remember = with_past(space)
    kelvin.x.array.fill(ambient)
    test, torch = ufl.TestFunction(space), fem.Constant(cube, np.array([0.3, 0.5, 1.0]))
    offset = ufl.SpatialCoordinate(cube) - torch
    gain = capacity * (kelvin - before) / fem.Constant(cube, step) - power * ufl.exp(-20 * dot(offset, offset))
    flux = (50 + kelvin / 10) * grad(kelvin)
    radiation = emission * (kelvin**4 - ambient**4)

    def prepare(number: int) -> None:
        remember(number)
        torch.value[0] = 0.3 + number * step / 4000

    return Model((gain * test + dot(flux, grad(test))) * quadrature(2) + radiation * test * ufl.ds, kelvin, prepare,
                 {"ksp_type": "gmres", "pc_type": "hypre"})


def beam(cells: int, steps: int) -> Model:
    """A neo-Hookean cantilever sags as its weight is raised step by step."""
    young, poisson, weight = 1e4, 0.3, 4.0
    shear = young / (2 + 2 * poisson)
    lame = 2 * shear * poisson / (1 - 2 * poisson)
    bar = mesh.create_box(MPI.COMM_WORLD, [np.zeros(3), np.array([10.0, 1, 1])], [6 * cells, cells, cells])
    space = fem.functionspace(bar, ("Lagrange", 2, (3,)))
    displacement, load = fem.Function(space), fem.Constant(bar, np.zeros(3))
    stretch = ufl.Identity(3) + grad(displacement)
    dilation = ufl.ln(ufl.det(stretch))
    energy = shear * ((inner(stretch, stretch) - 3) / 2 - dilation) + lame * dilation**2 / 2 - dot(load, displacement)
    clamp = fem.dirichletbc(np.zeros(3), boundary_dofs(space, bar, lambda x: x[0] < 1e-9), space)

    def prepare(number: int) -> None:
        load.value[2] = -weight * number / steps

    return Model(ufl.derivative(energy * quadrature(4), displacement, ufl.TestFunction(space)), displacement, prepare,
                 {**MUMPS, "snes_linesearch_type": "none", "snes_rtol": 1e-8, "snes_atol": 1e-8}, [clamp])


def allen_cahn(cells: int, _steps: int) -> Model:
    """Two phases separate from a gentle wave, and their interfaces sharpen."""
    square = mesh.create_unit_square(MPI.COMM_WORLD, cells, cells)
    space = fem.functionspace(square, ("Lagrange", 1))
    phase, before, remember = with_past(space)
    phase.interpolate(lambda x: np.cos(13 * x[1]**2) * np.sin(1 + 9 * x[0]) / 5)
    test, width = ufl.TestFunction(space), 0.02
    rate = (phase - before) / fem.Constant(square, 0.1) + phase * (phase**2 - 1)
    return Model((rate * test + width**2 * dot(grad(phase), grad(test))) * ufl.dx, phase, remember, {**MUMPS})


def navier_stokes(domain: Any, walls: Callable[[Any], Any], speed: Callable[[Any, float], Any], closed: bool) -> Model:
    """Taylor-Hood elements at a Reynolds number of 400. `speed` gives the velocity along x on the walls."""
    step, cell = 0.05, domain.basix_cell()
    space = fem.functionspace(domain, mixed_element([element("Lagrange", cell, 2, shape=(2,)),
                                                     element("Lagrange", cell, 1)]))
    state, before, remember = with_past(space)
    (velocity, pressure), (v, q) = ufl.split(state), ufl.TestFunctions(space)
    acceleration = fem.Constant(domain, 1 / step) * (velocity - ufl.split(before)[0]) + grad(velocity) * velocity
    friction = fem.Constant(domain, 1 / 400) * inner(grad(velocity), grad(v))
    velocities, pressures = (space.sub(index).collapse()[0] for index in range(2))
    driven = fem.Function(velocities)
    conditions = [fem.dirichletbc(driven, boundary_dofs((space.sub(0), velocities), domain, walls), space.sub(0))]
    if closed:
        corner = fem.locate_dofs_geometrical((space.sub(1), pressures), lambda x: np.hypot(x[0], x[1]) < 1e-9)
        conditions.append(fem.dirichletbc(fem.Function(pressures), corner, space.sub(1)))

    def prepare(number: int) -> None:
        remember(number)
        driven.interpolate(lambda x: np.vstack([speed(x, number * step), np.zeros_like(x[0])]))

    return Model((dot(acceleration, v) + friction - pressure * div(v) - div(velocity) * q) * ufl.dx, state, prepare,
                 {**MUMPS}, conditions)


def cavity(cells: int, _steps: int) -> Model:
    """The lid of a box starts to move at once."""
    return navier_stokes(mesh.create_unit_square(MPI.COMM_WORLD, cells, cells), lambda x: np.full(x.shape[1], True),
                         lambda x, _: np.where(np.isclose(x[1], 1), (4 * x[0] * (1 - x[0]))**2, 0), closed=True)


def channel(cells: int, _steps: int) -> Model:
    """A jet through the upper half of the inlet swells and fades."""
    def jet(x: Any, time: float) -> Any:
        profile = np.clip(1 - (4 * x[1] - 3)**2, 0, None)
        return np.where(np.isclose(x[0], 0), profile * np.sin(time * np.pi / 4), 0)

    duct = mesh.create_rectangle(MPI.COMM_WORLD, [np.zeros(2), np.array([4.0, 1])], [4 * cells, cells])
    return navier_stokes(duct, lambda x: np.isclose(x[0] * x[1] * (1 - x[1]), 0), jet, closed=False)


def richards(cells: int, _steps: int) -> Model:
    """Rain soaks into dry soil, with van Genuchten's and Mualem's laws for n = 2."""
    alpha, storage, conductivity, rain = 3.35, 0.266, 0.33, 0.03
    soil = mesh.create_unit_square(MPI.COMM_WORLD, cells, cells)
    space = fem.functionspace(soil, ("Lagrange", 1))
    head, before, remember = with_past(space)
    head.interpolate(lambda x: -(1 + x[1]))
    test, (across, height) = ufl.TestFunction(space), ufl.SpatialCoordinate(soil)
    wet, was_wet = ((1 + (alpha * each)**2)**-0.5 for each in (head, before))
    flux = conductivity * ufl.sqrt(wet) * (1 - ufl.sqrt(1 - wet**2))**2 * grad(head + height)
    uptake = storage * (wet - was_wet) / fem.Constant(soil, 0.05)
    inflow = rain * height**8 * ufl.exp(-25 * (across - 0.5)**2)
    return Model((uptake * test + dot(flux, grad(test))) * quadrature(2) - inflow * test * quadrature(2, ufl.ds), head,
                 remember, {**MUMPS})


def cahn_hilliard(cells: int, _steps: int) -> Model:
    """A noisy mixture decomposes, under Crank-Nicolson. Only the length of a Newton step ends a solve."""
    square = mesh.create_unit_square(MPI.COMM_WORLD, cells, cells)
    space = fem.functionspace(square, mixed_element(2 * [element("Lagrange", square.basix_cell(), 1)]))
    state, before, remember = with_past(space)
    noise = np.random.default_rng(1)
    state.sub(0).interpolate(lambda x: 0.63 - noise.uniform(-0.01, 0.01, x.shape[1]))
    (share, potential), (old_share, old_potential) = ufl.split(state), ufl.split(before)
    first, second = ufl.TestFunctions(space)
    flux = fem.Constant(square, 5e-6) * grad(potential + old_potential) / 2
    well_slope = 200 * share * (1 - share) * (1 - 2 * share)
    balance = (share - old_share) * first + dot(flux, grad(first))
    definition = (potential - well_slope) * second - dot(grad(share), grad(second)) / 100
    return Model((balance + definition) * ufl.dx, state, remember,
                 {**MUMPS, "snes_linesearch_type": "none", "snes_rtol": 0, "snes_atol": 0, "snes_stol": 1.5e-10})


MODELS = {model.__name__: model for model in (heat, beam, allen_cahn, cavity, channel, richards, cahn_hilliard)}
