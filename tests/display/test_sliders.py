import fishery_common as fc

MODEL = fc.Model({"x": "r*x*(1 - x(t - tau)) - E*x"}, {"r": 1, "E": 0.2, "tau": 0.5, "c": 0.2, "delta": 0.05})


def explorer(**options):
    return fc.explore(MODEL, {"x": 0.1}, 30, {"E": (0, 2), "tau": (0, 4), "delta": (0, 1)}, **options)


def test_a_slider_redraws_and_reset_goes_back():
    sliders = explorer()
    first, words = sliders.image.value, sliders.report.value
    sliders.sliders["tau"].value = 3
    assert sliders.image.value != first
    assert "unstable focus" in sliders.report.value
    assert "unstable focus" not in words
    sliders.button.click()
    assert (sliders.sliders["tau"].value, sliders.image.value) == (0.5, first)


def test_the_followed_optimum_is_the_solved_one():
    problem = ("(x - c)*E", ["E"], "delta")
    sliders = explorer(optimum=problem)
    sliders.sliders["delta"].value = 0.4
    assert repr(fc.optimal_equilibrium(MODEL.at(delta=0.4), *problem)) in sliders.report.value


def test_a_failure_behind_a_slider_is_shown_in_words():
    sliders = fc.explore(fc.Model({"x": "a*x^2"}, {"a": -1}), {"x": 1}, 5, {"a": (-1, 1)})
    sliders.sliders["a"].value = 1
    assert "blows up" in sliders.report.value


def test_a_picture_and_a_remedy_stand_in_for_the_widgets(monkeypatch):
    shown = []
    monkeypatch.setattr("fishery_common.display.sliders.display", lambda data, **_: shown.append(data))
    explorer()._ipython_display_()
    widget, picture, note = shown
    assert "application/vnd.jupyter.widget-view+json" in widget
    assert "image/png" in picture
    assert "stable equilibrium [dashed line]" in picture["text/plain"]
    assert "Run All Cells" in note["text/html"]


def test_sliders_and_their_axes_take_words():
    sliders = explorer(words={"x": "stock", "E": "effort"})
    assert sliders.figure.axes[0].get_ylabel() == "stock $x$"
    assert sliders.sliders["E"].description == "effort E"
