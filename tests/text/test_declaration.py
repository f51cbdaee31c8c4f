import pytest
from papermill.translators import translate_parameters

from fishery_common.text.declaration import injected

OWN = "a = 1.0  # growth\nE = 0.2  # effort\noutput_dir = None"
BARE = "# Parameters\na = 1.0\nE = 0.2\noutput_dir = None"
DECLARATION = "paper = fc.Replication('p', globals(), printed='a=1 E=0.2')"


def written(heading="Parameters", **values):
    return translate_parameters("python3", "python", values, heading)


def given(*cells):
    namespace = {"In": ["", *cells, DECLARATION]}
    for cell in cells:
        exec(cell.replace(DECLARATION, ""), namespace)
    return injected(namespace, ["a", "E"])


@pytest.mark.parametrize("own", [OWN, f"# Parameters\n{OWN}", BARE])
def test_a_persons_cell_is_not_taken_for_papermills(own):
    assert given(own) == given(own, own.replace("0.2", "0.3")) == []
    assert given(own, written(E=0.2, output_dir='a#"b')) == ["E", "output_dir"]


@pytest.mark.parametrize("heading", ["Parameters", "Injected Parameters"])
@pytest.mark.parametrize("value", [0.5, -1e-30, "1/4", [1, 2], float("nan")])
def test_a_misspelt_name_is_refused(heading, value):
    with pytest.raises(ValueError, match="did you mean 'E'"):
        given(OWN, written(heading, e=value))


def test_papermills_own_paths_are_accepted():
    assert "E" in given(OWN, written(E="5×10⁻²", PAPERMILL_INPUT_PATH="a", PAPERMILL_OUTPUT_PATH="b"))


@pytest.mark.parametrize("cells", [("a = 1", written(E=0.5), "E = 0.2"), (written(E=0.5), OWN)])
def test_a_value_that_a_later_cell_undoes_is_refused(cells):
    with pytest.raises(ValueError, match=r"given E = 0\.5, but a later cell sets it to 0\.2"):
        given(*cells)


def test_a_kernel_may_be_used_again_at_other_values():
    assert "E" in given(OWN, written(E=0.5), DECLARATION, OWN)
