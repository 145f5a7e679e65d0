"""What `export` and `check_peer` say of arguments that they cannot use."""

import pytest

from ipmsplit import Model, OptionError, research
from ipmsplit.peer import check_peer

MODEL = Model([1, 2], [[1, 1], [1, 3]], [1, 2], [4, 6], [0, 0], [9, 9])


def test_an_empty_name_is_not_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(OptionError, match="has no name"):
        research.export(MODEL, "")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["options", "callback"])
def test_export_names_the_wrong_argument(tmp_path, name):
    with pytest.raises(TypeError, match=f"{name} must be"):
        research.export(MODEL, tmp_path, **{name: 5})


def test_a_path_in_place_of_the_model_is_not_blamed_on_the_peer():
    with pytest.raises(TypeError, match="needs a class and a Model"):
        check_peer(object, "model.lp")
