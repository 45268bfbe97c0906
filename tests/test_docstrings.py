"""Each public function documents its arguments, with an example that runs."""

import doctest
import inspect

import pytest

import hpc_statsol

FUNCTIONS = [name for name in hpc_statsol.__all__ if name.islower()]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_names_each_argument_and_its_example_holds(name):
    function = getattr(hpc_statsol, name)
    for argument in inspect.signature(function).parameters:
        assert f"\n    {argument}: " in inspect.getdoc(function)
    (example,) = doctest.DocTestFinder().find(function, globs={})
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert failed == 0 < attempted
