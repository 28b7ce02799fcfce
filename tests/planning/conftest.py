import numpy as np
import pytest

from planning import briefing
from planning.deliver import plan_campaign
from planning.options import PlanOptions
from planning.picture import blank_figure

FM = 'frequency_mhz = 100.0\nservice = "fm"\npolarisation = "H"\nerp_dbw = 47'


class Desk:
    """Writes sites in the middle of the tile N48E011, on ground 500 m above sea level."""

    def __init__(self, folder):
        self.folder = folder

    def site(self, *transmitters, name="site", mast_m=150, antenna="", reference="msl", place=(48.5, 11.5)):
        path = self.folder / f"{name}.toml"
        text = f'# My notes\nname = "{name}"\n[antenna]\nlatitude_deg = {place[0]}\nlongitude_deg = {place[1]}\n'
        text += f'height_m = {500 + mast_m}\nground_height_m = 500\nheight_reference = "{reference}"\n{antenna}\n'
        path.write_text(text + "".join(f"[[transmitter]]\n{each}\n" for each in transmitters or [FM]), "utf-8")
        return path

    def system(self, text="[antenna]\ngain_dbi = 0\n"):
        (self.folder / "system.toml").write_text(text, "utf-8")
        return self.folder / "system.toml"

    def terrain(self, rise_m):
        """`rise_m` gives the ground above 500 m from metres east and north of the tower."""
        steps = (np.arange(1201) - 600) / 1200
        east_m, north_m = np.meshgrid(steps * 73_900, -steps * 111_200)
        np.rint(500 + rise_m(east_m, north_m)).astype(">i2").tofile(self.folder / "N48E011.hgt")
        return (self.folder / "N48E011.hgt",)

    def campaign(self, sites, system=None, **options):
        return plan_campaign(sites, system, PlanOptions(**options))

    def plan(self, site=None, system=None, **options):
        return self.campaign([site or self.site()], system, **options).plans[0]


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


@pytest.fixture
def no_picture(monkeypatch):
    """The briefing's picture takes longer than all the rest, and has its own tests."""
    monkeypatch.setattr(briefing, "plan_figure", lambda *arguments: blank_figure())
