from itertools import combinations

import numpy as np
import shapely

from siting.report.map.colours import SITE_COLOURS, site_colours

# Pairs that red-blind or green-blind readers confuse most: rose and teal, green and wine.
CONFUSED = ({"#cc6677", "#44aa99"}, {"#117733", "#882255"})


def patchwork(count):
    seeds = shapely.multipoints(np.random.default_rng(count).random((count, 2)))
    cells = shapely.get_parts(shapely.voronoi_polygons(seeds))
    return [str(i) for i in range(count)], shapely.intersection(cells, shapely.box(0, 0, 1, 1))


def test_neighbours_differ_clearly_among_many_regions():
    ids, regions = patchwork(150)
    colours = site_colours(ids, regions)
    for i, j in combinations(range(150), 2):
        if regions[i].intersects(regions[j]):
            assert colours[i] != colours[j]
            assert {colours[i], colours[j]} not in CONFUSED


def test_few_sites_have_a_colour_each():
    for count in range(2, len(SITE_COLOURS) + 1):
        assert len(set(site_colours(*patchwork(count)))) == count


def test_a_site_keeps_its_earlier_colour_unless_a_neighbour_has_it():
    regions = shapely.box([0, 1, 9], 0, [1, 2, 10], 1)
    earlier = {"a": "#999933", "b": "#999933", "c": "#44aa99"}
    a, b, c = site_colours(list("abc"), regions, earlier)
    assert (a, c) == ("#999933", "#44aa99")
    assert b != a


def test_a_colour_repeats_far_away():
    islands = shapely.box(np.arange(12), 0, np.arange(12) + 0.2, 0.2)
    colours = site_colours(list(map(str, range(12))), islands)
    gaps = [j - i for i, j in combinations(range(12), 2) if colours[i] == colours[j]]
    assert min(gaps) >= 5
