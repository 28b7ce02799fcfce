import sys

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod, Transformer
from rasterio.transform import Affine

from core.errors import InputError
from core.terrain import Terrain, great_circles_deg


def slope_m(latitude_deg, longitude_deg):
    return 1200 * (latitude_deg + 34) + 240 * (longitude_deg - 18)


def write_tile(folder, name="S34E018.hgt", west=18, void=None):
    latitude, longitude = np.meshgrid(np.linspace(-33, -34, 121), np.linspace(west, west + 1, 121), indexing="ij")
    heights = np.round(slope_m(latitude, longitude)).astype(">i2")
    if void:
        heights[void] = -32768
    (folder / name).write_bytes(heights.tobytes())
    return folder / name


def write_geotiff(path, heights, crs, transform, **more):
    rows, columns = heights.shape
    with rasterio.open(path, "w", "GTiff", columns, rows, 1, crs, transform, heights.dtype, **more) as image:
        image.write(heights, 1)
    return path


def test_a_plane_is_interpolated_exactly_across_tiles_and_to_their_corners(tmp_path):
    write_tile(tmp_path)
    write_tile(tmp_path, "s34e019.SRTMGL3.HGT", west=19)
    latitude, longitude = np.meshgrid(np.linspace(-34, -33, 8), np.linspace(18, 20, 15))
    terrain = Terrain(tmp_path)
    assert terrain.heights_m(latitude, longitude) == pytest.approx(slope_m(latitude, longitude), abs=1e-3)
    assert terrain.bounds_deg == (-34, 18, -33, 20)
    assert terrain.spacing_m == pytest.approx(926.6, abs=0.1)
    assert terrain.profiles_m((-34, [18.5, 19.5]), (-33, [18.5, 19.5]), 3)[1] == pytest.approx([360, 960, 1560])


def test_voids_and_missing_tiles_are_unknown_and_named(tmp_path):
    terrain = Terrain(write_tile(tmp_path, void=(60, 60)))
    places = [-33.5, -32.5, -33.2, np.nan], [18.5, -0.5, 18.2, 18.2]
    assert np.isnan(terrain.heights_m(*places)).tolist() == [True, True, False, True]
    assert terrain.missing(*places) == ["tile S33W001.hgt is missing", "S34E018.hgt has a void at -33.5000, 18.5000"]
    assert terrain.missing(-33.2, 18.2) == []


def test_a_later_file_fills_a_void(tmp_path):
    files = [write_tile(tmp_path, void=(60, 60)), write_tile(tmp_path, "S34E018-filled.hgt")]
    assert Terrain(files).heights_m(-33.5, 18.5) == pytest.approx(720)


def test_geotiff_heights_stand_at_cell_centres(tmp_path):
    heights = np.array([[10, 20, 30], [40, 50, 60], [70, 80, 5]], "int16")
    terrain = Terrain(write_geotiff(tmp_path / "a.tif", heights, "EPSG:4326", Affine(0.1, 0, 5, 0, -0.1, 50), nodata=5))
    found = terrain.heights_m([49.95, 49.9, 50, 49.75, 50.01], [5.05, 5.1, 5, 5.25, 5])
    assert found == pytest.approx([10, 30, 10, np.nan, np.nan], nan_ok=True, abs=1e-4)


def test_a_projected_geotiff_in_feet(tmp_path):
    heights = np.tile(np.arange(50, dtype="float32") * 100, (50, 1))
    path = write_geotiff(tmp_path / "a.tif", heights, "EPSG:26918+8228", Affine(30, 0, 600_000, 0, -30, 4_900_000))
    place = Transformer.from_crs("EPSG:26918", "EPSG:4326").transform(600_315, 4_899_500)
    assert Terrain(path).heights_m(*place) == pytest.approx(304.8, abs=0.01)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("hills.hgt", bytes(18), "south-west corner"),
        ("N10E010.hgt", bytes(2_884_800), "download it again"),
        ("N10E010.hgt.zip", b"PK", "Unzip"),
        ("a.tif", b"<VRTDataset/>", "not a GeoTIFF"),
        ("N10E010.hgt", b"", "empty"),
    ],
    ids=["unnamed", "cut short", "zipped", "not a TIFF", "empty"],
)
def test_bad_files_are_refused(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=words):
        Terrain(tmp_path / name)


def test_geotiff_without_the_extra_names_it(tmp_path, monkeypatch):
    (tmp_path / "a.tif").write_bytes(b"II*")
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(InputError, match="pip install rasterio"):
        Terrain(tmp_path)


@given(st.floats(-80, 80), st.floats(-180, 180), st.floats(0, 360), st.floats(0, 2e6))
def test_great_circles_agree_with_proj(latitude, longitude, azimuth, distance_m):
    sphere = Geod(a=6371e3, f=0)
    wanted = np.array([sphere.fwd(longitude, latitude, azimuth, distance_m * k / 4)[:2] for k in range(5)])
    latitudes, longitudes = great_circles_deg((latitude, longitude), (wanted[-1, 1], wanted[-1, 0]), 5)
    assert sphere.inv(longitudes, latitudes, *wanted.T)[2].max() < 0.01


def test_mount_washington(shared):
    assert Terrain(shared / "real/terrain").heights_m(44.2705, -71.3033) == pytest.approx(1917, abs=20)
