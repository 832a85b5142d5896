"""Three clinics, and ways to put them in a file."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from siting import InputError
from siting.inputs.points import read_points

IDS = ["007", "NA", "060750479.01"]
NAMES = ["Café Müller", "Nord, Süd", "Peña"]
LON = [9.5215, 9.5101, 9.5283]
LAT = [47.1412, 47.165, 47.1071]
PEOPLE = [1234.0, 56.5, 0.0]
CSV = (
    "id,name,lat,lon,people\n"
    "007,Café Müller,47.1412,9.5215,1234\n"
    'NA,"Nord, Süd",47.165,9.5101,56.5\n'
    "060750479.01,Peña,47.1071,9.5283,0\n"
)


def clinics():
    table = pd.DataFrame({"id": IDS, "name": NAMES, "people": PEOPLE})
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(LON, LAT), crs=4326)


def write(folder, content, name="input.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(folder, content, **options):
    return read_points(write(folder, content), **options)


def refusal(reader, *arguments, **options):
    with pytest.raises(InputError) as caught:
        reader(*arguments, **options)
    return str(caught.value)


def assert_clinics(path, **options):
    points = read_points(path, demand="people", **options)
    assert points["id"].tolist() == IDS
    assert points["name"].tolist() == NAMES
    assert points["demand"].tolist() == PEOPLE
    assert points.crs == "EPSG:4326"
    np.testing.assert_allclose(points.get_coordinates(), np.c_[LON, LAT], atol=1e-7, rtol=0)
    return points
