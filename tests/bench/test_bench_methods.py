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
        ("mine.py", "name the key function"),
        ("absent.py:key", "cannot read the key file"),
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
