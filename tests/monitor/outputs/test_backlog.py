from hypothesis import given
from hypothesis import strategies as st

from monitor.alarms.model import AlarmChange
from monitor.outputs.backlog import MOST_LINES, Backlog


def line(alarm, state="raised", priority="high", message=""):
    return AlarmChange(1, None, alarm, state, priority, "physiological", None, None, message)


def holding(*changes):
    backlog = Backlog()
    for change in changes:
        backlog.add(change)
    return backlog


def attempts(backlog, accepts, start_s=0, stop_s=1):
    """Run an instant command each second for whatever is due. Gives each run's time and line."""
    runs = []
    for now in range(start_s, stop_s):
        while delivery := backlog.start_next(now):
            runs.append((now, delivery.change))
            backlog.finish(delivery, None if accepts(delivery.change) else "failed", now)
    return runs


LOW, MEDIUM, SEIZURE = (
    line("lead_off", priority="low"),
    line("x", priority="medium"),
    line("seizure"),
)


def test_while_the_command_works_lines_go_one_at_a_time_in_the_order_that_they_came():
    backlog = holding(LOW, MEDIUM, SEIZURE)
    first = backlog.start_next(10)
    assert (first.change, backlog.start_next(11.9)) == (LOW, None)
    backlog.finish(first, None, 11.9)
    assert attempts(backlog, bool, 12, 13) == [(12, MEDIUM), (12, SEIZURE)]
    assert (backlog.waiting, backlog.trouble, backlog.dropped) == ([], None, 0)


def test_a_failing_line_is_retried_for_ever_with_a_back_off_that_has_a_ceiling():
    backlog = holding(SEIZURE)
    times = [now for now, _ in attempts(backlog, lambda _: False, 0, 130)]
    assert times == [0, 1, 3, 7, 15, 31, 61, 91, 121]
    assert backlog.trouble == "failed"


def test_a_failing_line_holds_up_its_own_alarm_but_no_other():
    cleared = line("lead_off", "cleared", "low")
    backlog = holding(LOW, cleared, MEDIUM, SEIZURE)
    tried = [change for _, change in attempts(backlog, lambda change: change != LOW)]
    assert [change for change in tried if change != LOW] == [SEIZURE, MEDIUM]
    assert [change for _, change in attempts(backlog, bool, 100, 101)] == [LOW, cleared]


def test_a_hanging_run_holds_up_a_more_urgent_alarm_for_two_seconds_only():
    backlog = holding(MEDIUM)
    backlog.start_next(100)
    for change in (LOW, line("y", priority="medium"), line("output_failed")):
        backlog.add(change)
    assert backlog.start_next(109) is None
    backlog = holding(LOW)
    backlog.start_next(100)
    for change in (MEDIUM, SEIZURE):
        backlog.add(change)
    assert (backlog.start_next(101.9), backlog.start_next(102).change) == (None, SEIZURE)


def test_a_hanging_retry_does_not_hold_up_a_line_that_has_had_no_try():
    backlog = holding(SEIZURE)
    backlog.finish(backlog.start_next(0), "hung", 10)
    backlog.start_next(11)
    backlog.add(LOW)
    assert backlog.start_next(13).change == LOW


def test_after_a_slow_run_the_most_urgent_alarm_goes_first():
    backlog = holding(LOW, line("z", "cleared"), MEDIUM, line("seizure", "cleared"), SEIZURE)
    order = []
    for now in range(0, 10, 2):
        order.append(delivery := backlog.start_next(now))
        backlog.finish(delivery, None, now + 2)
    assert [each.change.alarm for each in order] == ["lead_off", "seizure", "seizure", "x", "z"]


def test_a_new_call_for_help_or_any_success_cuts_the_back_off_short():
    for news, tried in ((SEIZURE, 2), (LOW, 2), (line("seizure", "cleared"), 0)):
        backlog = holding(SEIZURE)
        attempts(backlog, lambda _: False, 0, 20)
        backlog.add(news)
        assert len(attempts(backlog, bool, 20, 21)) == tried


def test_a_command_that_refuses_cleared_lines_is_still_told_of_the_next_seizure():
    def only_raised(change):
        return change.state == "raised"

    backlog = holding(line("seizure", "acknowledged"), line("seizure", "cleared"), SEIZURE)
    runs = attempts(backlog, only_raised, 100, 140)
    assert [now for now, change in runs if change == SEIZURE] == [131]
    assert (backlog.waiting, backlog.dropped) == ([], 2)


def test_a_command_that_is_down_for_long_loses_no_line():
    changes = [line("seizure", "cleared"), SEIZURE, line("seizure", "acknowledged")]
    backlog = holding(*changes)
    assert len(attempts(backlog, lambda _: False, 0, 100)) == 11
    assert [change for _, change in attempts(backlog, bool, 100, 140)] == changes


def test_its_own_alarm_is_no_trouble():
    backlog = holding(line("output_failed"))
    attempts(backlog, lambda _: False)
    assert backlog.trouble is None


def test_a_full_queue_keeps_its_first_line_and_its_newest():
    backlog = holding(*(line("seizure", message=str(n)) for n in range(MOST_LINES + 2)))
    kept = [int(delivery.change.message) for delivery in backlog.waiting]
    assert (kept, backlog.dropped) == ([0, *range(3, MOST_LINES + 2)], 2)


LINES = st.builds(
    line,
    st.sampled_from(["seizure", "lead_off", "output_failed"]),
    st.sampled_from(["raised", "escalated", "cleared"]),
    st.sampled_from(["low", "medium", "high"]),
)


@given(st.lists(st.one_of(LINES, st.booleans(), st.sampled_from([1, 3, 40])), max_size=60))
def test_whatever_the_command_does_the_lines_of_an_alarm_keep_their_order(steps):
    backlog, now, running, added, delivered = Backlog(), 0, [], 0, []
    for step in [*steps, *[40, True] * 60]:
        if isinstance(step, AlarmChange):
            backlog.add(step)
            added += 1
        elif not isinstance(step, bool):
            now += step
        elif running:
            backlog.finish(delivery := running.pop(), None if step else "failed", now)
            delivered += [delivery] * step
        while delivery := backlog.start_next(now):
            assert delivery.change.alarm not in {other.change.alarm for other in running}
            running.append(delivery)
    assert len(delivered) + backlog.dropped == added
    for alarm in {delivery.change.alarm for delivery in delivered}:
        numbers = [delivery.number for delivery in delivered if delivery.change.alarm == alarm]
        assert numbers == sorted(set(numbers))


def test_news_of_a_failing_output_waits_behind_every_other_line():
    cleared = line("seizure", "cleared")
    backlog = holding(line("output_failed"), cleared)
    attempts(backlog, lambda _: False)
    assert attempts(backlog, bool, 5, 6)[0] == (5, cleared)


def test_of_two_lines_that_are_as_urgent_the_older_goes_first_after_a_slow_run():
    backlog = holding(LOW, SEIZURE, line("depth_high"))
    backlog.finish(backlog.start_next(0), None, 5)
    assert backlog.start_next(5).change == SEIZURE


def test_a_later_success_does_not_hide_that_lines_were_dropped():
    backlog = holding(*[SEIZURE] * (MOST_LINES + 3))
    backlog.finish(backlog.start_next(0), None, 0)
    assert backlog.dropped == 3
