import subprocess
import sys

import pytest
from distributed import LocalCluster

from devices.protocol import InputError
from monitor.batch import cohort
from monitor.batch.cohort import Workers, map_tasks


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setattr(cohort, "_POLL_S", 0.1)
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as cluster:
        yield cluster


def lose_the_last_worker(cluster):
    """The rest of a run whose only worker has gone, and taken its results with it."""
    results = map_tasks(abs, [-1, -2], Workers(scheduler=cluster.scheduler_address), "")
    assert next(results) == (-1, 1)
    cluster.sync(cluster.workers[0].close)
    return results


def test_a_cluster_that_lost_its_last_worker_is_reported_and_given_up(cluster, monkeypatch, capsys):
    monkeypatch.setattr(cohort, "WORKER_WAIT_S", 0.2)
    with pytest.raises(InputError, match="it has no worker"):
        list(lose_the_last_worker(cluster))
    assert "has no worker. Waiting 0.2 s" in capsys.readouterr().err


def test_a_new_worker_finishes_the_run(cluster, monkeypatch):
    results = lose_the_last_worker(cluster)
    monkeypatch.setattr(cohort, "say", lambda warning: cluster.scale(2))
    assert list(results) == [(-2, 2)]


# A worker imports the main module before it runs its initialiser.
CTRL_C_AS_WORKERS_START = """
import signal
from monitor.batch.cohort import Workers, map_tasks

signal.signal(signal.SIGINT, signal.default_int_handler)
if __name__ == "__main__":
    print(dict(map_tasks(abs, [-1, -2], Workers(2), "")))
    print(signal.pthread_sigmask(signal.SIG_BLOCK, []))
else:
    signal.raise_signal(signal.SIGINT)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot block a signal")
def test_a_worker_that_is_still_starting_leaves_ctrl_c_to_the_parent(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(CTRL_C_AS_WORKERS_START)
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert "Traceback" not in done.stderr
    results, blocked_afterwards = done.stdout.splitlines()
    assert results == "{-1: 1, -2: 2}"
    assert blocked_afterwards == "set()"
