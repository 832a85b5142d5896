import sys
from io import BytesIO

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from siting import InputError
from siting.report.plot import plot_plan
from tests.report.map.island import flooded, island
from tests.report.map.town import AWKWARD, at, town, without_coordinates


def legend(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


def test_the_figure_explains_itself():
    figure = plot_plan(town())
    assert figure.get_suptitle().startswith("All but 2 of 122 people")
    assert legend(figure)[:2] == ["No. 1, West: 70 people", "No. 2, East: 50 people"]
    assert legend(figure)[-2:] == [
        "Left out, 7\N{EN DASH}14 minutes from a site",
        "Longest trip served: 7 minutes",
    ]
    assert figure.axes[0].get_xlabel() == "© Town surveyors"


def test_clients_have_the_colour_of_the_region_that_holds_them():
    axes = plot_plan(town()).axes[0]
    dots = next(marks for marks in axes.collections if len(marks.get_offsets()) == 60)
    for place, colour in zip(dots.get_offsets(), dots.get_facecolors(), strict=True):
        (region,) = (patch for patch in axes.patches if patch.get_path().contains_point(place))
        assert to_hex(region.get_edgecolor()) == to_hex(colour)


def test_the_scale_bar_is_true():
    axes = plot_plan(town()).axes[0]
    degrees = np.ptp(axes.lines[-1].get_xdata()) * np.ptp(axes.get_xlim())
    assert axes.texts[-1].get_text() == "250 m"
    assert degrees * 76_056 == pytest.approx(250, rel=0.01)  # A degree of longitude at 47° north.


def test_given_axes_are_used_and_are_in_degrees():
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert plot_plan(town(), right) is figure
    assert right.viewLim.contains(*at(20, 1))
    assert not left.has_data()


def test_names_are_not_read_as_mathematics():
    figure = plot_plan(town(names=[AWKWARD[8], "", "_x"]))
    figure.savefig(BytesIO())
    assert legend(figure)[1] == f"No. 2, {AWKWARD[8]}: 50 people"


def test_what_is_missing_is_named(monkeypatch):
    with pytest.raises(InputError, match="no coordinates"):
        plot_plan(without_coordinates(town()))
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(InputError, match="pip install matplotlib"):
        plot_plan(town())


def test_a_country_shows_its_sea_places_surface_and_the_site_that_closes():
    figure = plot_plan(island())
    axes = figure.axes[0]
    figure.savefig(BytesIO())
    assert {"Closes: Double", "Fombôni"} <= {text.get_text() for text in axes.texts}
    (closes,) = (marks for marks in axes.collections if marks.get_label() == "Site that closes")
    assert closes.get_zorder() == max(marks.get_zorder() for marks in axes.collections)
    assert "Candidate not chosen" not in legend(figure)
    assert axes.images[0].get_extent() == pytest.approx([43, 43.2, -12, -11.8])
    assert axes.images[0].get_array()[..., 3].all()
    assert axes.patches[0].get_path().contains_point((42.99, -11.9))


def test_an_open_site_steps_off_the_spot_of_one_that_closes():
    axes = plot_plan(island()).axes[0]
    (closes,) = (marks for marks in axes.collections if marks.get_label() == "Site that closes")
    first = next(text for text in axes.texts if text.get_text() == "1")
    axes.figure.savefig(BytesIO())
    cross, number = axes.transData.transform([closes.get_offsets()[0], first.get_position()])
    assert np.hypot(*cross - number) > 10


@pytest.mark.filterwarnings("error")
def test_closed_roads_are_hatched_and_words_without_glyphs_are_left_out():
    figure = plot_plan(flooded())
    assert legend(figure).count("Roads closed") == 1
    (area,) = (patch for patch in figure.axes[0].patches if patch.get_hatch())
    assert area.get_path().get_extents().extents == pytest.approx([43.1, -11.9, 43.2, -11.8])
    figure = plot_plan(island("Kyoto 京都"))
    figure.savefig(BytesIO())
    assert "Kyoto" in {text.get_text() for text in figure.axes[0].texts}
