import pytest

SITE = """
[antenna]
latitude_deg = 50.0
longitude_deg = 8.0
height_m = {height_m}
height_reference = "msl"

[[transmitter]]
frequency_mhz = {frequency_mhz}
polarisation = "{polarisation}"
{more}
"""


@pytest.fixture
def site(tmp_path):
    def write(frequency_mhz=600, polarisation="H", height_m=150, more=""):
        path = tmp_path / "site.toml"
        path.write_text(SITE.format(**locals()), "utf-8")
        return path

    return write


@pytest.fixture
def table(tmp_path):
    def write(header, rows):
        path = tmp_path / "points.csv"
        path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows), ""]), "utf-8")
        return path

    return write
