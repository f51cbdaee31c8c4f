import base64
import io

import matplotlib as mpl
import matplotlib.style
import numpy as np
import pytest
from PIL import Image

import fishery_common as fc
from fishery_common.display.canvas import image_bundle
from fishery_common.display.export import Picture

T = np.linspace(0, 10, 101)


def two_curves():
    return fc.curves("t", T, {"x": {"rising": T, "falling": -T}})


def saved(figure, kind):
    figure.savefig(file := io.BytesIO(), format=kind)
    return file.getvalue()


def test_savefig_gives_our_fonts_and_a_legend_of_all_that_is_drawn_by_then():
    figure = two_curves()
    pdf = saved(figure, "pdf")
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    fc.mark(figure.axes[0], (1, 1), "added")
    saved(figure, "png")
    (legend,) = figure.legends
    assert [text.get_text() for text in legend.texts] == ["rising", "falling", "added"]


def test_a_figure_does_not_depend_on_the_users_settings_or_change_them():
    ours = Picture.of(two_curves(), "").png
    with matplotlib.style.context(["dark_background", {"text.usetex": True, "savefig.bbox": "tight"}]):
        assert Picture.of(two_curves(), "").png == ours
        assert mpl.rcParams["text.color"] == "white"


def test_a_notebook_stores_a_smaller_picture_that_looks_the_same():
    picture = Picture.of(two_curves(), "")
    small = base64.b64decode(image_bundle(picture.png, picture.figure)["image/png"])
    full, stored = (
        np.asarray(Image.open(io.BytesIO(png)).convert("RGB"), int) for png in (picture.png, small)
    )
    assert len(small) < len(picture.png) / 2
    assert np.abs(full - stored).max() < 12


@pytest.mark.parametrize(("swing", "span"), [(1e-6, 10), (1e-2, 0.022)])
def test_noise_is_a_flat_line_and_a_small_swing_is_not(swing, span):
    figure = Picture.of(fc.curves("t", T, {"x": 100 + swing * np.sin(T)}), "").figure
    assert np.ptp(figure.axes[0].get_ylim()) == pytest.approx(span, rel=0.01)
