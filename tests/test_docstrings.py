import doctest
import inspect
import re

import pytest

import kernels
from monitor.study import dynamics

PUBLIC = [getattr(package, name) for package in (kernels, dynamics) for name in package.__all__]


@pytest.mark.parametrize("function", PUBLIC, ids=lambda function: function.__name__)
def test_a_public_function_describes_its_parameters_and_its_example_holds(function):
    text = inspect.getdoc(function)
    parameters = text[text.index("Parameters\n---") : text.index("Returns\n---")]
    described = ", ".join(re.findall(r"^(\S.*?) : ", parameters, re.MULTILINE)).split(", ")
    assert described == list(inspect.signature(function).parameters)
    (example,) = doctest.DocTestFinder().find(function)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 0) == (0, True)
