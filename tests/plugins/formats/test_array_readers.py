import pathlib
import zipfile

import numpy as np
import pytest

from naffdrift.core import NaffdriftError, NaffdriftWarning, read_file

T = 0.25 * np.arange(40)
Z = np.exp(0.7j * T)
COLUMNS = np.column_stack([T, Z.real, Z.imag])


def netcdf(variables, t=T, time_attrs=None, **how):
    def save(path):
        xarray = pytest.importorskip("xarray")
        xarray.Dataset(variables, {"time": ("time", t, time_attrs)}).to_netcdf(path, **how)

    return save


def npy(array):
    def save(path):
        with path.open("wb") as stream:
            np.save(stream, array)

    return save


def npz(*arrays, **named):
    def save(path):
        with path.open("wb") as stream:
            np.savez_compressed(stream, *arrays, **named)

    return save


PAIR = {"k": ("time", Z.real), "h": ("time", Z.imag)}
SAVED_AS = {
    "columns": npy(COLUMNS),
    "rows": npy(COLUMNS.T),
    "big-endian": npy(COLUMNS.astype(">f8")),
    "complex columns": npy(np.column_stack([T, Z])),
    "records": npy(np.rec.fromarrays([Z.imag, T, Z.real], names="im,t,re")),
    "t and z": npz(z=Z, t=T, note="a run", seed=3, shorter=np.arange(5)),
    "t, re and im": npz(time=T[::-1], re=Z.real[::-1], im=Z.imag[::-1]),
    "unnamed": npz(T, Z),
    "times under another name": npz(ts=T, z=Z),
    "one matrix": npz(data=COLUMNS),
    "NetCDF-4": netcdf(PAIR),
    "classic NetCDF": netcdf(PAIR, format="NETCDF3_CLASSIC"),
    "complex NetCDF": netcdf({"z": ("time", Z)}, auto_complex=True),
}


@pytest.fixture
def read(tmp_path):
    def run(save, **options):
        save(tmp_path / "données")
        return read_file(tmp_path / "données", **options).samples

    return run


@pytest.mark.parametrize("way", SAVED_AS)
def test_the_same_samples_come_back_however_they_were_saved(read, way):
    samples = read(SAVED_AS[way])
    np.testing.assert_array_equal(samples.t, T)
    np.testing.assert_array_equal(samples.signal("z"), Z)


def test_each_array_and_each_column_of_a_matrix_is_a_variable(read):
    save = npz(t=T, ecc=Z.real, x=COLUMNS.T[1:])
    assert list(read(save).signals) == ["ecc", "x1", "x2"]
    np.testing.assert_array_equal(read(save, column="x1,x2").signal(), Z)


def test_single_precision_times_are_even(read):
    t = 1000 + 0.1 * np.arange(5000)
    np.testing.assert_allclose(read(npz(t=t.astype("f4"), x=np.cos(t))).t, t, atol=1e-5, rtol=0)


def test_netcdf_keeps_its_numbers_and_units(read):
    variables = {"ecc": ("time", Z.real, {"units": "1"}), "sun": ("time", Z.imag, {"units": "W"})}
    samples = read(netcdf(variables, time_attrs={"units": "days since 2000-01-01"}))
    assert (samples.interval, samples.time_unit) == ((0, 9.75), "days since 2000-01-01")
    assert samples.units == {"sun": "W"}
    assert read(netcdf(variables, time_attrs={"units": "ka"})).interval == (-9800, -50)


def cut_short(save):
    def cut(path):
        save(path)
        path.write_bytes(path.read_bytes()[:-300])

    return cut


def only_a_huge_header(path):
    with zipfile.ZipFile(path, "w") as archive, archive.open("z.npy", "w") as member:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
        np.lib.format.write_array_header_1_0(member, header)


@pytest.mark.parametrize(
    ("save", "message"),
    [
        (npz(t=T, z=Z[1:]), r"no array is as long as the times.*z \(39,\)"),
        (npz(z=Z, clock=T), "is column 'clock' the time"),
        (npz(note="nothing"), "no array of numbers"),
        (npy(np.column_stack([COLUMNS, T])), "does not say which columns"),
        (cut_short(npy(COLUMNS)), "damaged or cut short"),
        (cut_short(npz(t=T, z=Z)), "damaged or cut short"),
        (cut_short(netcdf(PAIR)), "damaged or cut short"),
        (cut_short(netcdf(PAIR, format="NETCDF3_CLASSIC")), "cut short"),
        (only_a_huge_header, "the limits are"),
    ],
)
def test_a_refusal_names_the_cause(read, save, message):
    with pytest.raises(NaffdriftError, match=message):
        read(save)


class LeavesAMark:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return pathlib.Path.touch, (self.path,)


def test_nothing_is_unpickled(read, tmp_path):
    objects = np.array([LeavesAMark(tmp_path / "mark")] * 40)
    for save in (npy(objects), npz(t=T, z=objects)):
        with pytest.raises(NaffdriftError, match="pickled Python objects"):
            read(save)
    assert list(read(npz(t=T, z=Z, settings=objects)).signals) == ["z"]
    assert not (tmp_path / "mark").exists()


def test_datetime64_serves_as_times(tmp_path):
    days = np.datetime64("2000-01-01T12") + np.arange(40) * np.timedelta64(6, "h")
    np.savez(tmp_path / "a.npz", time=days, x=Z.real)
    assert read_file(tmp_path / "a.npz", time_unit="d").samples.t == pytest.approx(T)


@pytest.mark.parametrize(
    ("save", "message"),
    [
        (npz(t=np.delete(T, 7), z=Z[1:]), "index 7: there is a gap"),
        (npz(t=T, z=np.where(T == 1, np.nan, Z)), "index 4: column 'z' is missing"),
        (netcdf({"x": ("time", T)}, encoding={"x": {"_FillValue": 1.0}}), "index 4"),
    ],
)
def test_a_gap_is_named(read, save, message):
    with pytest.warns(NaffdriftWarning, match=message):
        assert len(read(save).t) == 39
