import numpy as np
import pytest

from ruinkit.display import Slider, explore, frame_cache
from ruinkit.display.frames import Frames


def line(ax, slope):
    ax.plot([0, 1], [0, slope])
    ax.set(xlim=(0, 1), ylim=(0, 5), xlabel="x", ylabel="y")


def test_start_is_found_despite_rounding():
    assert Slider("θ", np.arange(0.1, 0.6, 0.1), start=0.3).start_index == 2


def test_a_mapping_shows_its_keys_and_passes_its_values():
    slider = Slider("Claims", {"light": 1, "heavy": 9}, start="heavy")
    assert (slider.texts, slider.values, slider.start_index) == (["light", "heavy"], [1, 9], 1)


@pytest.mark.parametrize(
    ("label", "values", "options", "message"),
    [
        ("", [1, 2], {}, "label"),
        (r"$\theta$", [1, 2], {}, "plain text"),
        ("θ", 3, {}, "sequence"),
        ("θ", [1], {}, "two or more"),
        ("θ", [0.11, 0.12], {"format": ".1f"}, "read differently"),
        ("θ", [1, 2], {"start": 3}, "start=3"),
    ],
)
def test_a_bad_slider_is_refused(label, values, options, message):
    with pytest.raises(ValueError, match=message):
        Slider(label, values, **options)


@pytest.mark.parametrize(
    ("grids", "message"),
    [
        ({}, "at least one"),
        ({"slope": range(251)}, "251"),
        ({"slope": [1, 2], "panels": 0}, "panels"),
    ],
)
def test_bad_grids_are_refused(words, grids, message):
    with pytest.raises(ValueError, match=message):
        explore(line, **words, **grids)


def test_axes_that_move_are_refused_however_small_their_scale(words):
    def draw(ax, top):
        ax.set(ylim=(0, top), xlabel="x", ylabel="y")

    with pytest.raises(ValueError, match=r"axes move.*'top': 2e-12"):
        explore(draw, top=[1e-12, 2e-12], **words)


def test_panels_stay_in_place_when_a_title_grows():
    def draw(axes, lines):
        for ax in axes:
            line(ax, 1)
        axes[1].set_title("title\n" * lines)

    frames = Frames(draw, {"lines": Slider("Lines", [1, 3])}, panels=2)
    figures = [frames.figure(position) for position in frames.positions()]
    for figure in figures:
        figure.draw_without_rendering()
    first, second = ([ax.get_position().bounds for ax in figure.axes] for figure in figures)
    assert first == second


def test_unseeded_drawing_is_refused(words, site_folder):
    generator = np.random.default_rng(1)
    with pytest.raises(ValueError, match="seed"):
        explore(lambda ax, n: line(ax, n * generator.random()), n=[1, 2], **words)


def test_frames_are_drawn_again_when_the_library_changes(words, site_folder, monkeypatch):
    monkeypatch.setattr(frame_cache, "_PACKAGE", site_folder)
    slopes = []

    def draw(ax, slope):
        slopes.append(slope)
        line(ax, slope)

    for source, drawn in (("old", 1), ("old", 1), ("new", 2)):
        (site_folder / "solver.py").write_text(source)
        explore(draw, slope=[1, 2, 3], **words)
        assert slopes.count(2) == drawn  # The live widget draws the two ends.
