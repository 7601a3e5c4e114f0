"""Closed-form solutions in one dimension. A last cell of enormous volume stands in for an outlet."""
import h5py
import numpy as np

OIL_VISCOSITY, WATER_VISCOSITY = 0.23753906e-3, 0.3e-3
INJECT_OIL = "-reservoir_rock core.grdecl -reservoir_wells wells.txt -reservoir_output core.h5"


def write_core(folder, widths, permeability, rate):
    """Cells of 1 m x 1 m in section and porosity 0.25, and a well in the first that injects the oil in place."""
    cells = len(widths) + 1
    (folder / "core.grdecl").write_text(
        f"DIMENS\n{cells} 1 1 /\nDX\n{' '.join(map(str, widths))} 1e6 /\nDY\n{cells}*1 /\nDZ\n{cells}*1 /\n"
        f"PORO\n{cells}*0.25 /\nPERMX\n{' '.join(map(str, permeability))} 1e8 /\n")
    (folder / "wells.txt").write_text(f"0 1 1 1 {rate} 0.3 0.6 0.1\n")


def last(folder, name):
    with h5py.File(folder / "core.h5") as file:
        return file[name][-1].ravel()[:-1]


def buckley_leverett(x, throughput):
    """The oil saturation at x after `throughput` metres of pores were injected, by Welge's tangent."""
    s = np.linspace(1e-6, 1, 100001)
    flow = s**2 / (s**2 + (1 - s)**2 * OIL_VISCOSITY / WATER_VISCOSITY)
    behind = slice(np.argmax(flow / s), None)
    position = throughput * np.gradient(flow, s)[behind] / 0.6
    return 0.2 + 0.6 * np.interp(x, position[::-1], s[behind][::-1], right=0)


def test_oil_displaces_water_as_buckley_and_leverett_found(reservoir, tmp_path):
    errors = []
    for cells in (50, 200):
        write_core(tmp_path, [10 / cells] * cells, [1000] * cells, rate=0.1)
        reservoir(INJECT_OIL, "-reservoir_initial_water_saturation 0.8 -pc_type lu -snes_atol 1e-2 -ts_dt", 4 / cells)
        exact = buckley_leverett((np.arange(cells) + 0.5) * 10 / cells, throughput=0.1 * 8 / 0.25)
        errors.append(np.abs(last(tmp_path, "oil_saturation") - exact).mean())
    assert errors[1] < 0.01
    assert errors[1] < 0.45 * errors[0]


def test_the_steady_pressure_across_layers_in_series_is_darcys(reservoir, tmp_path):
    widths, permeability = np.array([1, 3, 0.5, 2, 1]), np.array([100, 20, 500, 10, 300])
    write_core(tmp_path, widths, permeability, rate=0.01)
    reservoir(INJECT_OIL, "-reservoir_initial_water_saturation 0.1 -pc_type lu")
    resistance = widths / 2 / (permeability * 9.869233e-16)
    drops = 0.01 / 86400 * OIL_VISCOSITY * (resistance[:-1] + resistance[1:])
    np.testing.assert_allclose(-np.diff(last(tmp_path, "pressure")), drops, rtol=1e-3)
