import geopandas as gpd
import shapely

from siting.study.regions.outlines import service_regions
from tests.report.map.town import at, town


def box(west, south, east, north):
    return shapely.box(*at(west, south), *at(east, north))


def test_regions_stop_at_the_shore_but_keep_clients_on_the_water_and_ponds():
    plan = town()
    # The sea begins just north of row 0, whose clients are on piers.
    sea, pond = box(-9, -9, 30, 0.2), box(2.3, 2.3, 2.7, 2.7)
    water = gpd.GeoDataFrame({"kind": ["sea", "lake"]}, geometry=[sea, pond], crs=4326)
    regions = service_regions(plan.clients, plan.sites, plan.roads, water).set_index("site")
    before, after = plan.regions.union_all(), regions.union_all()
    assert (after & sea).area < 0.01 * (before & sea).area
    assert (after ^ (before - sea)).area < 0.001 * before.area
    assert after.contains(pond)
    assert regions.is_valid.all()
    served = plan.clients[:60]
    assert shapely.covers(regions.geometry[served["site"]].to_numpy(), served.geometry).all()
