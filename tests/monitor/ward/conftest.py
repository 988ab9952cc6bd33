from contextlib import ExitStack, closing

import pytest

from tests.monitor.ward.support import Server


@pytest.fixture
def serve():
    with ExitStack() as stack:
        yield lambda **access: stack.enter_context(closing(Server(**access)))


@pytest.fixture
def token_file(tmp_path):
    (tmp_path / "token").write_text("a-token-of-enough-length")
    return tmp_path / "token"
