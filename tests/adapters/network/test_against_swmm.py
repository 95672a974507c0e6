"""One synthetic system in `Network` and in SWMM's engine. With -s, it prints the volumes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from calib.adapters import (
    Network,
    Orifice,
    Outfall,
    Overflow,
    Reach,
    Subcatchment,
    Swmm,
    Tank,
    Weir,
)

pytest.importorskip("swmm.toolkit")

TOWN = {"area_ha": 10, "dry_weather": 0.005, "psi_start": 0, "psi_end": 1}
STRUCTURES = [
    Overflow("overflow", to="sewer", limit=0.2),
    Reach("sewer", to="tank", length=300, diameter=0.6, slope=0.006),
    Tank(
        "tank",
        to="plant",
        levels=[0, 4],
        volumes=[0, 1200],
        throttles=[Orifice(0.01)],
        weirs=[Weir(level=2, width=4)],
    ),
    Outfall("plant"),
]
# The same series in SWMM and in the network.
SERIES = {
    "paved": (("subcatchment", "town", "runoff"), ("town", "flow")),
    "pervious": (("subcatchment", "park", "runoff"), ("park", "flow")),
    "overflow": (("link", "relief", "flow"), ("overflow", "overflow")),
    "weir": (("link", "weir", "flow"), ("tank", "overflow")),
    "plant": (("link", "throttle", "flow"), ("plant", "flow")),
}


def storms():
    """A month with eight triangular storms, from drizzle to a cloudburst."""
    rain = pd.Series(0.0, pd.date_range("2024-06-01", "2024-06-30 23:55", freq="5min"))
    depths_and_steps = [(4, 24), (12, 12), (25, 96), (8, 36), (35, 18), (6, 6), (18, 48), (30, 144)]
    for number, (depth, steps) in enumerate(depths_and_steps):
        shape, start = np.bartlett(steps + 2)[1:-1], 100 + 1000 * number
        rain.iloc[start : start + steps] = np.round(depth * shape / shape.sum(), 3)
    return rain


def run_swmm(folder, *, widen=1):
    """Return SWMM's flows in m³/s at each minute."""
    lines = [f"Storms {time:%m/%d/%Y %H:%M} {depth}\n" for time, depth in storms().items() if depth]
    file = folder / "twin.inp"
    file.write_text(Path(__file__).with_name("swmm_twin.inp").read_text() + "".join(lines))
    outputs = {name: pair[0] for name, pair in SERIES.items()}
    factors = {"subcatchment.width": widen}
    return Swmm(file, outputs, continuity_limit=1).simulate(factors, factors=factors)


@pytest.fixture(scope="module")
def swmm(tmp_path_factory):
    return run_swmm(tmp_path_factory.mktemp("swmm"))


def network(town, park, rain):
    sources = [Subcatchment("town", to="overflow", **town), Subcatchment("park", to="tank", **park)]
    outputs = {name: pair[1] for name, pair in SERIES.items()}
    return Network(rain, [*sources, *STRUCTURES], output=outputs, evaporation=2.0)


def ratios(flows, seconds, swmm, title):
    ours = flows.assign(paved=flows["paved"] - TOWN["dry_weather"]).sum() * seconds
    table = pd.DataFrame({"SWMM": swmm.sum() * 60, "Network": ours})
    table["ratio"] = table["Network"] / table["SWMM"]
    print(f"\n{title}\n{table.round(3)}")
    return table["ratio"]


def from_rain(**town):
    park = {"area_ha": 0, "pervious_ha": 5, "soil": "clay"}
    return network(TOWN | town, park, storms()).simulate()


def test_the_same_runoff_gives_the_same_overflows(swmm):
    inflows = swmm["paved"] + TOWN["dry_weather"], swmm["pervious"]
    town, park = ({"area_ha": 0, "dry_weather": flow} for flow in inflows)
    found = ratios(network(town, park, 0 * swmm["paved"]).simulate(), 60, swmm, "SWMM's runoff")
    assert found.tolist() == pytest.approx([1] * 5, abs=0.01)


def test_the_same_rain_gives_similar_volumes(swmm):
    found = ratios(from_rain(), 300, swmm, "The same rain")
    assert found[["paved", "plant"]].tolist() == pytest.approx([1, 1], abs=0.03)
    assert found[["overflow", "weir"]].tolist() == pytest.approx([1, 1], abs=0.1)
    assert found["pervious"] == pytest.approx(1, abs=0.3)


def test_runoff_agrees_once_swmm_holds_no_moving_water_on_the_ground(tmp_path):
    found = ratios(from_rain(), 300, run_swmm(tmp_path, widen=100), "100 times the width")
    assert found["paved"] == pytest.approx(1, abs=0.005)
    assert found["pervious"] == pytest.approx(1, abs=0.05)


def test_the_default_runoff_coefficient_gives_less_than_swmm_which_has_none(swmm):
    found = ratios(from_rain(psi_start=0.3, psi_end=0.85), 300, swmm, "Default losses")
    assert found["paved"] == pytest.approx(0.85, abs=0.03)
    assert found["overflow"] < found["paved"]
