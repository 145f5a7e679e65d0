import pickle

import pytest

from ipmsplit.bench.methods import parse_method, parse_methods
from ipmsplit.errors import OptionError
from ipmsplit.options import Options


def test_settings_are_sorted_in_the_label_and_laid_over_the_base():
    method = parse_method("PCxc@switch-share=1/4@eta=20@rescue=off")
    assert method.label == "pcxc@eta=20@rescue=off@switch_share=1/4"
    assert method.options(Options(tol=1e-6)) == Options(
        method="pcxc", tol=1e-6, eta=20, rescue=False, switch_share=0.25
    )


def test_a_key_travels_without_its_file(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text("def twice(A, theta):\n    return 2 * theta\n")
    method = parse_method(f"{path}:twice@eta=3")
    path.unlink()
    assert method.label == "mine.py:twice@eta=3"
    assert method.options(Options()).method(None, 4) == 8


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("pcxcc", "Did you mean 'pcxc'"),
        ("ipx", "Did you mean 'highs-ipx'"),
        (" , ", "no method given"),
        ("pcxc,PCXC", "two methods have the label"),
        ("pcxc@eta=2,tol=1e-6", "Join settings with @"),
        ("pcxc@etta=2", "Did you mean 'eta'"),
        ("pcxc@eta", "give eta a value"),
        ("pcxc@eta=1.5", "a whole number"),
        ("pcxc@tol=2", "between 0 and 1"),
        ("highs-ipx@eta=2", "no setting 'eta'"),
        ("mine.py", "name the function or class"),
        ("absent.py:key", "cannot read the file"),
        ("auto@as_published=true", "a setting of the paper's methods"),
        ("pcxc@rule=wrok", "Did you mean 'work'"),
        ("pcxc@rule=my.py", "name the function or class"),
        ("pcxc@preconditioner=jacobi", "must be FILE.py:NAME"),
    ],
)
def test_a_bad_spec_is_explained(text, words):
    with pytest.raises(OptionError, match=words):
        parse_methods(text)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("x = 1\ndef key(:\n", "line 2: SyntaxError"),
        ("x = 1\ny = 1 / 0\n", "line 2: ZeroDivisionError"),
        ("def keys(A, theta): pass\n", "Did you mean 'keys'"),
    ],
)
def test_a_bad_key_file_is_explained(tmp_path, source, words):
    (tmp_path / "mine.py").write_text(source)
    with pytest.raises(OptionError, match=words):
        parse_method(f"{tmp_path / 'mine.py'}:key")


MINE = """
def key(A, theta, Power=1.0, eta=0):
    return theta**Power + eta

class Rule:
    def __init__(self, patience=1, word="a"):
        self.patience, self.word = patience, word
    def change_basis(self, progress): ...

class Clash(Rule):
    def __init__(self, Power=1): ...
"""


@pytest.fixture
def mine(tmp_path):
    path = tmp_path / "me@home" / "Mine.py"
    path.parent.mkdir()
    path.write_text(MINE)
    return path


def test_a_name_goes_to_the_code_that_has_it_and_is_otherwise_a_setting(mine):
    method = parse_method(f"{mine}:key@word=Up@Power=2@RULE={mine}:Rule@eta=1@TOL=1E-6@patience=3")
    assert method.label == "Mine.py:key@Power=2@eta=1@patience=3@rule=Mine.py:Rule@tol=1e-6@word=Up"
    options = pickle.loads(pickle.dumps(method)).options(Options())
    assert (options.method(None, 3), options.eta, options.tol) == (10, Options().eta, 1e-6)
    assert vars(options.rule()) == {"patience": 3, "word": "Up"}


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("{0}:key@Powr=2", "Did you mean 'Power'"),
        ("{0}:key@Power=high", "Power must be a number"),
        ("pcxc@rule={0}:key", "is a key, not a rule"),
        ("{0}:Rule@rule=work", "the setting rule cannot be given"),
        ("{0}:key@rule={0}:Clash@Power=2", "each have a parameter Power"),
    ],
)
def test_code_that_is_misused_is_explained(mine, spec, words):
    with pytest.raises(OptionError, match=words):
        parse_method(spec.format(mine))


def test_a_setting_beside_as_published_wins_and_a_default_does_not():
    method = parse_method("pcxc@as_published=true@basis_threshold=0.3")
    options = method.options(Options(time_limit=5))
    assert (options.basis_threshold, options.max_iterations, options.rescue) == (0.3, 100, False)
    assert method.options(Options(max_iterations=300)).max_iterations == 300
