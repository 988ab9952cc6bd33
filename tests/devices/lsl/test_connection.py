import numpy as np
import pytest

from devices.lsl.connection import Connection
from devices.lsl.discovery import Search
from devices.lsl.library import load
from tests.devices.receiving import PATIENCE_S, until

DATA = np.arange(2000).reshape(1000, 2)


@pytest.fixture
def sender(send):
    return send()


@pytest.fixture
def connection(sender):
    pylsl, found = load(network=False), []
    until(lambda: found, lambda: found.extend(Search(pylsl).wait()))
    return Connection(pylsl, found[0])


def test_what_came_during_the_pull_in_which_the_sender_exits_is_kept(sender, connection):
    sender.push(DATA)
    sender.exit()
    np.testing.assert_array_equal(connection.pull(5000, PATIENCE_S)[0], DATA)
    assert connection.lost


def test_a_backlog_outlives_its_sender(sender, connection):
    connection.pull(1, 0.0)
    sender.push(DATA)
    until(lambda: connection._inlet.samples_available() == 1000, lambda: None)
    parts = [connection.pull(100, 0.0)[0]]
    sender.kill()
    until(lambda: connection.lost, lambda: parts.append(connection.pull(100, 0.1)[0]))
    np.testing.assert_array_equal(np.concatenate(parts), DATA)
