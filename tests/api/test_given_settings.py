"""`as_published` fills in the settings that were not given."""

import dataclasses
import pickle
from fractions import Fraction

import numpy as np
import pytest

from ipmsplit import OptionError, Options
from ipmsplit.options import PUBLISHED


def test_the_defaults_stay_readable():
    defaults = {entry.name: entry.default for entry in dataclasses.fields(Options)}
    assert dataclasses.asdict(Options()) == defaults
    assert (defaults["eta"], Options.basis_threshold, Options().rescue) == (20, 0.3, True)
    assert Options(**defaults) == Options()


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_setting_given_at_its_default_wins(name):
    default = {name: getattr(Options, name)}
    for options in (
        Options(as_published=True, **default),
        Options(**default).with_settings({"as_published": True}),
        Options().with_settings({"as_published": True, **default}),
        dataclasses.replace(Options(**default), as_published=True),
        dataclasses.replace(pickle.loads(pickle.dumps(Options(as_published=True))), **default),
    ):
        assert {each: getattr(options, each) for each in PUBLISHED} == PUBLISHED | default


def test_replace_turns_it_on_and_off():
    published = dataclasses.replace(Options(tol=1e-6), as_published=True)
    assert published == Options(method="pcxc", tol=1e-6, as_published=True, **PUBLISHED)
    assert dataclasses.replace(published, as_published=False) == Options(tol=1e-6)


@pytest.mark.parametrize("setting", [{"as_published": True}, {"rule": "work"}])
def test_a_method_without_the_two_phases_refuses(setting):
    Options(**setting).check_method()
    with pytest.raises(OptionError, match="not of direct"):
        Options(method="direct", **setting).check_method()


@pytest.mark.parametrize("tolerance", [Fraction(1, 1024), np.float32(2**-10), np.longdouble(2**-10)])
def test_any_real_number_becomes_a_float(tolerance):
    options = Options(feasibility_tol=tolerance, max_iterations=np.int8(99))
    assert (type(options.feasibility_tol), options.feasibility_tol) == (float, 2**-10)
    assert (type(options.max_iterations), options.max_iterations) == (int, 99)


def test_a_number_too_large_for_a_float_is_infinite():
    options = Options(cutoff=-(10**400), time_limit=10**400)
    assert (options.cutoff, options.time_limit) == (-np.inf, np.inf)
    with pytest.raises(OptionError, match="feasibility_tol must be a finite number"):
        Options(feasibility_tol=10**400)
