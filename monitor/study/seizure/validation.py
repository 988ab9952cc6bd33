"""Score a detector on folders of recordings."""

from collections.abc import Sequence

from devices.protocol import InputError
from monitor.batch.cohort import Failure, Workers, map_tasks
from monitor.study.seizure.running import Outcome, Trial, run_trial


def run_trials(
    trials: Sequence[Trial], workers: Workers, label: str
) -> tuple[list[Outcome], list[str]]:
    """The outcomes, and a message for each recording that failed. Some must succeed."""
    outcomes, failures = [], []
    for _, result in map_tasks(run_trial, trials, workers, label):
        if isinstance(result, Failure):
            failures.append(result.message)
        else:
            outcomes.append(result)
    if not outcomes:
        more = f" The other {len(failures) - 1} failed too." if len(failures) > 1 else ""
        raise InputError(failures[0] + more)
    return outcomes, failures
