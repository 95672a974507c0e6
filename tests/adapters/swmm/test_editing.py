"""Parameters change the numbers that they name, and nothing else."""

import pytest
from swmm.toolkit import shared_enum, solver

import calib
from calib import Parameter
from calib.adapters import Swmm

FLOW = ("link", "C3", "flow")


def changed_lines(path, values, **options):
    written = Swmm(path, FLOW).write(path.with_name("new.inp"), values, **options)
    old, new = (each.read_text(encoding="utf-8").splitlines() for each in (path, written))
    return [" ".join(b.split()) for a, b in zip(old, new, strict=True) if a != b]


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        ("subcatchment.slope:süd", ["Süd Gauge J2 3 30 150 0.25 0"]),
        ("subcatchment.routed:tag=park", ["Süd 0.015 0.2 0 4 25 OUTLET 0.25"]),
        ("infiltration.decay:N*", ["North1 75 50 0.25 7 0", "North2 75 50 0.25 7"]),
        ("infiltration.max_volume:North2", ["North2 75 50 4 7 0.25"]),
        ("infiltration.conductivity", ["Süd 90 0.25 0.3 0 0 GREEN_AMPT"]),
        ("conduit.roughness:tag=Old", ["C1 J1 J2 200 0.25 0 0", "C3 Tank Out 100 0.25 0 0"]),
        ("conduit.max_flow:C2", ["C2 J2 Tank 150 0.015 0 0 0 0.25"]),
        ("conduit.geom1:C1, C2", ["C1 CIRCULAR 0.25 0 0 0 1", "C2 CIRCULAR 0.25 0 0 0 1"]),
        ("conduit.seepage:C2", ["C2 0.5 0.5 0 NO 0.25"]),
        ("storage.constant", ["Tank 10 4 0 FUNCTIONAL 0 0 0.25 0 0"]),
        ("lid.soil_field_capacity:Garden", ["Garden SOIL 400 0.5 0.25 0.1 50 10 90"]),
        ("lid_usage.from_pervious:Süd/Garden", ["Süd Garden 2 50 5 0 1 0 * * 0.25"]),
    ],
)
def test_by_name_pattern_and_tag(town, name, lines):
    path = town()
    assert changed_lines(path, {name: 0.25}) == lines
    assert set(Swmm(path.with_name("new.inp"), FLOW).values(name)) == {0.25}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_every_other_byte_stays(town, tmp_path, encoding, newline):
    plain = Swmm(town(), FLOW).simulate()
    model = Swmm(town(encoding=encoding, newline=newline), FLOW)
    assert model.simulate().equals(plain)
    name = "subcatchment.width"
    written = model.write(tmp_path / "new.inp", {name: 1 / 3}, factors=[name])
    widths = {"100    1 ": f"{100 * (1 / 3)}    1 ", "120.0": "40.0", "150    1.5": "50.0    1.5"}
    assert written.read_bytes() == town(widths, encoding=encoding, newline=newline).read_bytes()


def test_the_engine_reads_lid_values_under_the_same_names(town, tmp_path):
    layer, attribute = shared_enum.LidLayer, shared_enum.LidLayerProperty
    cases = {
        "lid.surface_berm_height": (120, layer.SURFACE, attribute.THICKNESS),
        "lid.surface_roughness": (0.3, layer.SURFACE, attribute.ROUGHNESS),
        "lid.soil_porosity": (0.44, layer.SOIL, attribute.POROSITY),
        "lid.soil_wilting_point": (0.05, layer.SOIL, attribute.WILTING_POINT),
        "lid.soil_conductivity": (33, layer.SOIL, attribute.K_SATURATION),
        "lid.soil_suction": (70, layer.SOIL, attribute.SUCTION_HEAD),
        "lid.storage_seepage": (11, layer.STORAGE, attribute.K_SATURATION),
        "lid.drain_exponent": (0.7, layer.DRAIN, attribute.DRAIN_EXPONENT),
    }
    path = Swmm(town(), FLOW).write(tmp_path / "a.inp", {k: v[0] for k, v in cases.items()})
    solver.swmm_open(*(str(path.with_suffix(each)) for each in (".inp", ".rpt", ".out")))
    found = [solver.lid_control_get_parameter(0, *case[1:]) for case in cases.values()]
    solver.swmm_close()
    assert found == pytest.approx([case[0] for case in cases.values()])


@pytest.mark.parametrize("shape", ["FUNCTIONAL  0  0  400", "TABULAR Bowl", "CYLINDRICAL 25 25 0"])
@pytest.mark.parametrize("seepage", ["7", "60 7 0.2"])
def test_storage_columns_follow_the_shape(town, shape, seepage):
    curve = "[CURVES]\nBowl STORAGE 0 400 4 600\n[LOSSES]"
    path = town({"FUNCTIONAL  0  0  400  0  0": f"{shape} 0 0.5 {seepage}", "[LOSSES]": curve})
    model = Swmm(path, FLOW)
    assert model.values("storage.evaporation_factor").tolist() == [0.5]
    assert model.values("storage.conductivity").tolist() == [7]
    assert model.simulate({"storage.conductivity": 5000}).sum() < model.simulate().sum()


@pytest.mark.parametrize("seepage", ["{}", "60 {} 0.2"])
def test_seepage_from_a_parabolic_tank_is_refused(town, seepage):
    def model(conductivity):
        row = f"PARABOLIC 90 90 4 0 0.5 {seepage.format(conductivity)}"
        return Swmm(town({"FUNCTIONAL  0  0  400  0  0": row}), FLOW)

    assert model(7).values("storage.evaporation_factor").tolist() == [0.5]
    assert model(7).values("storage.conductivity").tolist() == [7]
    with pytest.raises(calib.InputError, match=r"line \d+: SWMM's seepage from the PARABOLIC"):
        model(7).simulate()
    flow = model(0).simulate()
    assert flow.sum() > 0
    with pytest.raises(calib.InputError, match="FUNCTIONAL or TABULAR"):
        calib.Problem(model(0), flow, parameters={"storage.conductivity": (0, 9)})


def test_factors_combine_and_stop_at_the_limit(town):
    values = {"subcatchment.imperviousness:North?": 1.5, "subcatchment.imperviousness:North1": 0.5}
    with pytest.warns(calib.CalibWarning, match="limit of 100 for North2"):
        lines = changed_lines(town(), values, factors=list(values))
    assert [line.split()[4] for line in lines] == ["30.0", "100"]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"width": (1, 2)}, "Write kind.attribute"),
        ({"conduits.length": (1, 2)}, "Did you mean 'conduit'"),
        ({"subcatchment.widht": (1, 2)}, "Did you mean 'width'"),
        ({"subcatchment.width:Nort1": (1, 2)}, "Did you mean 'North1'"),
        ({"subcatchment.width:North1,West*": (1, 2)}, "Unknown subcatchment element 'West"),
        ({"conduit.length:tag=Park": (1, 2)}, "Unknown conduit tag 'Park'. Choose from: Old"),
        ({"infiltration.decay:Süd": (1, 2)}, "Choose from: suction, conductivity"),
        ({"subcatchment.imperviousness": (10, 120)}, "from 0 to 100, not 120"),
        ({"subcatchment.width": Parameter(-1, 2, factor=True)}, "of 0 or more"),
        ({"lid.drain_coefficient": Parameter(1, 2, factor=True)}, "would change nothing"),
        ({"conduit.length": (1, 2), "conduit.length:C2": 7}, "both change C2"),
    ],
)
def test_bad_parameters_are_refused_before_the_search(town, parameters, message):
    model = Swmm(town(), FLOW)
    with pytest.raises(calib.InputError, match=message):
        calib.Problem(model, model.simulate(), parameters=parameters)


def test_elements_that_lack_the_attribute_are_named(town):
    model = Swmm(town(), FLOW)
    with pytest.warns(calib.CalibWarning, match="leaves C1, C3 unchanged"):
        calib.Problem(model, model.simulate(), parameters={"conduit.exit_loss": (0, 1)})


def test_defaults_and_units_come_from_the_file(town):
    given = {"lid.soil_thickness": (100, 900), "subcatchment.width": (50, 200)}
    found = Swmm(town(), FLOW).with_defaults(given).values()
    assert [(each.default, each.unit) for each in found] == [(400, "mm"), (None, "m")]


def test_the_users_file_is_not_overwritten(town):
    with pytest.raises(calib.InputError, match="own input file"):
        Swmm(path := town(), FLOW).write(path, {"conduit.length": 9})
