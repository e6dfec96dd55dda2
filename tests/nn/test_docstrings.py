import doctest
from importlib import import_module

import pytest

from forecastnet import nn, optim

PUBLIC = [getattr(package, name) for package in (nn, optim) for name in package.__all__]


@pytest.mark.parametrize("public", PUBLIC, ids=lambda public: public.__name__)
def test_each_public_name_has_an_example_that_runs(public):
    names = dict(vars(import_module(public.__module__)))
    example = doctest.DocTestParser().get_doctest(public.__doc__, names, public.__name__, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted and not failed
