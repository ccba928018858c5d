"""The force-rate limit at the rig. A tick's step is at most 1 up, or 2 down."""

from rhpsc.wire.catch_up import CatchUp


def given(commands, force_rate=((-20.0, 10.0),)):
    """commands: the newest (seq, force) at each tick."""
    catch_up = CatchUp(force_rate, 0.1)
    forces = []
    for seq, force in commands:
        catch_up.next_tick()
        forces += catch_up.follow(seq, [force])
    return forces


def test_missed_steps_are_made_up_as_soon_as_the_limit_allows():
    assert given([(0, 0), (0, 0), (2, 2), (3, 3), (4, 3), (5, 4)]) == [0, 0, 1, 2, 3, 4]
    assert given([(0, 0), (0, 0), (2, -4), (2, -4)]) == [0, 0, -2, -4]


def test_commands_that_are_on_time_pass_however_bad():
    assert given(enumerate([0, 50, -50, 0.5])) == [0, 50, -50, 0.5]


def test_a_late_command_does_not_hide_a_bad_one():
    assert given([(0, 0), (0, 0), (2, 50)]) == [0, 0, 50]
    assert given([(0, 0), (0, 0), (2, 2), (3, 50)]) == [0, 0, 1, 50]


def test_no_limit_alters_nothing():
    for force_rate in (None, [[None, None]]):
        assert given([(0, 0), (0, 0), (2, 2)], force_rate) == [0, 0, 2]


def test_a_counter_may_wrap():
    assert given([(2**32 - 1, 0), (2**32 - 1, 0), (1, 2)]) == [0, 0, 1]


def test_a_rig_that_looked_after_itself_gets_the_command_as_it_is():
    catch_up = CatchUp([[-1.0, 1.0]], 1.0)
    catch_up.follow(0, [0.0])
    catch_up.forget()
    catch_up.next_tick()
    assert catch_up.follow(30, [20.0]) == [20.0]
