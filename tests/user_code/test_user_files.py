"""A user's file, the modules beside it, and the parameters of its code."""

import pickle
import shutil

import pytest

from ipmsplit import OptionError
from ipmsplit.user_code.calls import calling
from ipmsplit.user_code.files import read_user_file
from ipmsplit.user_code.kinds import kind_of, parameters_of, with_parameters

FILES = {
    "my.py": "import random, helper\ndef key(A, theta):\n    import deep.leaf\n"
    "    return helper.N + deep.leaf.N + 1 / A\n",
    "helper.py": "from bare.part import N\n",
    "bare/part.py": "N = 1\n",
    "deep/__init__.py": "",
    "deep/leaf.py": "from . import twig\nN = twig.N\n",
    "deep/twig.py": "N = 10\n",
    "random.py": "raise SystemExit\n",
    "unused.py": "",
}


def read(folder, **changes):
    for name, text in (FILES | {f"{name}.py": text for name, text in changes.items()}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return read_user_file(str(folder / "my.py"), "key")


def test_a_file_travels_with_what_it_imports(tmp_path):
    file = read(tmp_path / "a")
    assert set(dict(file.siblings)) == set(FILES) - {"my.py", "random.py", "unused.py"}
    shutil.rmtree(tmp_path / "a")
    assert pickle.loads(pickle.dumps(file)).load()(1, None) == 12


def test_two_folders_keep_their_own_modules_and_fingerprints(tmp_path):
    first, second = read(tmp_path / "a"), read(tmp_path / "b", **{"deep/twig": "N = 20\n"})
    keys = first.load(), second.load()
    assert [key(1, None) for key in keys] == [12, 22]
    assert second.fingerprint != first.fingerprint == read(tmp_path / "c", unused="x = 1\n").fingerprint


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\nN = (\n", "SyntaxError"),
        ("\nN = 1 / 0\n", "ZeroDivision"),
        ("\nimport absent_\n", "ModuleNotFound"),
    ],
)
def test_a_fault_beside_the_file_has_its_place(tmp_path, text, cause):
    with pytest.raises(OptionError, match=rf"helper\.py, line 2: {cause}"):
        read(tmp_path, helper=text)


def test_a_fault_in_a_call_has_its_place(tmp_path):
    key = read(tmp_path).load()
    with pytest.raises(OptionError, match=r"my\.py, line 4: key raised ZeroDivisionError"), calling(key):
        key(0, None)
    with pytest.raises(OptionError, match=r"my\.py, line 2: key raised TypeError"), calling(key):
        key()


def key(A, theta, iterate, power=1, share=0.5, *, steps: int = 2, quick=False, word="a", free=None):
    return power, share, steps, quick, word, free


def test_parameters_take_the_type_of_their_defaults():
    assert parameters_of(key) == ("power", "share", "steps", "quick", "word", "free")
    texts = {"power": "0.75", "share": "1/4", "steps": "3", "quick": "On", "word": "12", "free": "x"}
    bound = with_parameters(key, texts)
    assert (bound(0, 0, 0), bound.__name__, kind_of(bound)) == (
        (0.75, 0.25, 3, True, "12", "x"),
        "key",
        "key",
    )


@pytest.mark.parametrize(
    ("code", "texts", "message"),
    [
        (key, {"steps": "1.5"}, "steps must be a whole number"),
        (key, {"share": "much"}, "share must be a number"),
        (key, {"powr": "1"}, "Did you mean 'power'"),
        (lambda A, theta, power: 0, {}, "needs its parameter power"),
        (type("Half", (), {"setup": lambda self: 0}), {}, "Half lacks a method"),
    ],
)
def test_refusals(code, texts, message):
    with pytest.raises(OptionError, match=message):
        with_parameters(code, texts)
