"""A mast of 100 m at 0.5° north and east, on level ground at 50 m or beside a ridge."""

import numpy as np

from core.settings.setup import Setup

DEGREE_M = 111_315, 110_574
"""East and north."""
CENTRE_M = 150


def write_site(folder, text="", safety="free_standing = true"):
    (folder / "site.toml").write_text(
        f"[antenna]\nlatitude_deg = 0.5\nlongitude_deg = 0.5\nheight_m = {CENTRE_M}\nground_height_m = 50\n"
        'height_reference = "msl"\n[[transmitter]]\nfrequency_mhz = 100\npolarisation = "H"\nerp_dbw = 30\n'
        f"[safety]\n{safety}\n{text}"
    )
    (folder / "system.toml").write_text("[antenna]\ngain_dbi = 0\noffset_m = [0, 0, 3]")
    return folder / "site.toml", folder / "system.toml"


def make_setup(folder, text="", safety="free_standing = true"):
    return Setup.load(*write_site(folder, text, safety))


def run(**keys):
    return "[[run]]\n" + "".join(f"{key} = {value!r}\n" for key, value in keys.items())


def ridge_m(east_m):
    """Its crest runs north, 2 km east of the mast and 350 m above the sea."""
    return 50 + 300 * np.exp(-0.5 * ((east_m - 2000) / 300) ** 2)


def write_ridge(folder):
    heights_m = ridge_m(np.linspace(-0.5, 0.5, 1201) * DEGREE_M[0])
    np.tile(heights_m.round(), (1201, 1)).astype(">i2").tofile(folder / "N00E000.hgt")
    return folder / "N00E000.hgt"
