"""Stored numbers mean what netCDF's own library says, and what was never written is missing."""

import warnings
from contextlib import closing

import netCDF4
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from redtop.formats.netcdf import open_raw
from redtop.formats.packing import Packing
from redtop.formats.stores import open_store


def decoded(path):
    with open_raw(path) as data:
        variable = data.variables["v"]
    packing, values = Packing.of(variable.attrs, variable.dtype), np.zeros(variable.shape)
    with closing(open_store(str(path), "v")) as store:
        for place, stored in store.blocks(tuple(slice(0, size) for size in variable.shape), 0):
            values[place] = np.nan if stored is None else packing.decode(stored)
    return values


@st.composite
def variables(draw):
    dtype = np.dtype(draw(st.sampled_from(["i1", "u1", "i2", "u2", "i4", "f4", "f8"])))
    limits = np.iinfo("i2" if dtype.kind == "f" else dtype)
    numbers = [0, netCDF4.default_fillvals[dtype.str[1:]]]
    values = np.array(numbers + draw(st.lists(st.integers(limits.min, limits.max), min_size=6, max_size=6)), dtype)
    code = st.sampled_from(list(values))
    unfit = st.sampled_from([1e20, -1e10, 0.5]) if dtype.kind != "f" else code
    attrs = {
        "_FillValue": code,
        "missing_value": code | unfit | st.just(values[2:4]),
        "valid_range": st.just(np.sort(values[4:6])),
        "valid_min": code,
        "valid_max": code,
        "scale_factor": st.sampled_from([0.1, 2.0]),
        "add_offset": st.just(220.0),
        "_Unsigned": st.sampled_from(["true", "false"]),
    }
    return values, draw(st.fixed_dictionaries({}, optional=attrs)), draw(st.booleans())


@settings(max_examples=150)
@given(variables())
def test_values_are_decoded_as_netcdf4_decodes_them(tmp_path_factory, variable):
    values, attrs, compressed = variable
    path = tmp_path_factory.mktemp("packed") / "v.nc"
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("x", len(values))
        stored = file.createVariable("v", values.dtype, "x", zlib=compressed, fill_value=attrs.pop("_FillValue", None))
        stored[:] = values
        stored.setncatts(attrs)
    with netCDF4.Dataset(path) as file, warnings.catch_warnings(action="ignore"):
        expected = file["v"][:].astype(float).filled(np.nan)
    np.testing.assert_allclose(decoded(path), expected, rtol=1e-6)


def test_a_range_in_unpacked_units_applies_to_the_unpacked_values():
    attrs = {"scale_factor": 0.01, "add_offset": 300.0, "valid_range": np.float32([150, 400])}
    values = Packing.of(attrs, np.dtype("i2")).decode(np.int16([-16000, -2000, 11000]))
    np.testing.assert_array_equal(values, [np.nan, 280, np.nan])


@pytest.mark.parametrize(
    ("dtype", "storage", "written"),
    [
        ("f4", {"chunksizes": (2,), "zlib": True}, 4),
        ("f4", {"chunksizes": (2,), "zlib": True}, 0),
        ("f8", {"chunksizes": (2,), "zlib": True}, 4),
        ("i2", {"chunksizes": (2,)}, 4),
        ("f4", {"chunksizes": (2,), "zlib": True, "fletcher32": True}, 4),
        ("f4", {"contiguous": True}, 0),
    ],
)
def test_what_was_never_written_in_a_no_fill_file_is_missing(tmp_path, dtype, storage, written):
    with netCDF4.Dataset(tmp_path / "v.nc", "w") as file:
        file.createDimension("x", 7)
        file.createVariable("v", dtype, "x", fill_value=False, **storage)[:written] = np.ones(written)
    np.testing.assert_array_equal(decoded(tmp_path / "v.nc"), [1] * written + [np.nan] * (7 - written))
