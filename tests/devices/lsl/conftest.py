from contextlib import ExitStack, closing

import pytest

from devices.lsl import LslDevice
from devices.protocol import SourceOptions
from tests.devices.lsl.sender import Sender
from tests.devices.receiving import Receiver


@pytest.fixture
def send():
    with ExitStack() as stack:
        yield lambda *args, **more: stack.enter_context(Sender(*args, **more))


@pytest.fixture
def receive():
    with ExitStack() as stack:

        def start(name, **options):
            return Receiver(stack.enter_context(closing(LslDevice(name, SourceOptions(**options)))))

        yield start
