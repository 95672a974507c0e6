"""Synthetic files in the layouts and encodings of the CF conventions."""

import gzip

import netCDF4
import numpy as np
import pytest

import calib

GAP = np.nan
DAYS = {"units": "days since 2020-01-01"}
NAMES = (("station",), np.array(["upper", "lower"]), {"cf_role": "timeseries_id"})


@pytest.fixture
def netcdf(tmp_path):
    """Write variables, each as its dimensions, stored values and attributes."""

    def write(**variables):
        with netCDF4.Dataset(tmp_path / "record.nc", "w") as file:
            for name, (dimensions, values, attributes) in variables.items():
                stored, rest = np.asarray(values), dict(attributes)
                for dimension, size in zip(dimensions, stored.shape, strict=True):
                    if dimension not in file.dimensions:
                        file.createDimension(dimension, size)
                kind = str if stored.dtype.kind == "U" else stored.dtype
                fill = rest.pop("_FillValue", None)
                variable = file.createVariable(name, kind, dimensions, fill_value=fill)
                variable[:] = stored
                variable.setncatts(rest)
        return tmp_path / "record.nc"

    return write


@pytest.mark.parametrize(
    "layout",
    [
        {
            "count": (("station",), [3, 2], {"sample_dimension": "obs"}),
            "time": (("obs",), [0, 1, 2, 3, 4], DAYS),
            "q": (("obs",), [1.0, 2, 3, 7, 8], {}),
        },
        {
            "index": (("obs",), [0, 1, 0, 0, 1], {"instance_dimension": "station"}),
            "time": (("obs",), [0, 3, 1, 2, 4], DAYS),
            "q": (("obs",), [1.0, 7, 2, 3, 8], {}),
        },
        {
            "time": (("station", "obs"), [[0, 1, 2], [3, 4, -1]], {**DAYS, "_FillValue": -1}),
            "q": (("station", "obs"), [[1, 2, 3], [7, 8, GAP]], {}),
        },
        {
            "time": (("obs", "station"), [[0, 3], [1, 4], [2, GAP]], DAYS),
            "q": (("obs", "station"), [[1, 7], [2, 8], [3, GAP]], {}),
        },
    ],
)
def test_stations_with_times_of_their_own(netcdf, layout):
    path = netcdf(name=NAMES, **layout)
    lower = calib.read_series(path, station="lower")
    assert (lower.tolist(), list(lower.index.day)) == ([7, 8], [4, 5])
    assert calib.read_series(path, station="upper").tolist() == [1, 2, 3]
    with pytest.raises(calib.InputError, match=r"'upper', 'lower'.*station="):
        calib.read_series(path)


def series(netcdf, stored, attributes):
    return netcdf(time=(("time",), [0, 1, 2], DAYS), q=(("time",), stored, attributes))


@pytest.mark.parametrize(
    ("stored", "attributes", "expected"),
    [
        (np.int16([100, -32767, 300]), {"scale_factor": 0.01}, [1, GAP, 3]),
        (np.int16([1, 7, 3]), {"add_offset": 10.0, "_FillValue": 7}, [11, GAP, 13]),
        (np.int16([1, 7, 8]), {"missing_value": np.int16([7, 8])}, [1, GAP, GAP]),
        (np.int8([100, -1, -56]), {"_Unsigned": "true", "_FillValue": -1}, [100, GAP, 200]),
    ],
)
def test_fill_values(netcdf, stored, attributes, expected):
    np.testing.assert_allclose(calib.read_series(series(netcdf, stored, attributes)), expected)


@pytest.mark.parametrize(
    ("stored", "attributes"),
    [
        (np.float32([1, 5, 2]), {"valid_range": [0.0, 2.0]}),
        (np.float32([1, 0.5, 2]), {"valid_min": 1}),
        (np.int16([10, 50, 20]), {"scale_factor": 0.1, "valid_max": np.int16(20)}),
        (np.int16([10, 50, 20]), {"scale_factor": 0.1, "valid_max": 2.0}),
        (np.int8([100, -2, -56]), {"scale_factor": 0.01, "_Unsigned": "true", "valid_max": -56}),
    ],
)
def test_values_outside_the_valid_range(netcdf, stored, attributes):
    with pytest.warns(calib.CalibWarning, match="outside the valid range"):
        values = calib.read_series(series(netcdf, stored, attributes))
    np.testing.assert_allclose(values, [1, GAP, 2])


def test_bounds_show_a_sum_stamped_at_its_end(netcdf):
    path = netcdf(
        time=(("time",), [1, 2], {**DAYS, "bounds": "edges"}),
        edges=(("time", "side"), [[0, 1], [1, 2]], {}),
        rain=(("time",), [4.0, 5], {"cell_methods": "time: sum", "units": "mm"}),
    )
    rain = calib.read_series(path, step="1d", kind="amount")
    assert (rain.tolist(), list(rain.index.day)) == ([4, 5], [1, 2])


def test_a_compressed_file(netcdf, file):
    content = series(netcdf, [1.0, 2, 3], {}).read_bytes()
    assert calib.read_series(file(gzip.compress(content), "a.nc.gz")).tolist() == [1, 2, 3]
