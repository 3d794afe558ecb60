"""Settings and switches, across restarts."""

from rigs.stepped_daemon import SteppedDaemon


def test_the_latest_of_a_setting_and_a_switch_wins(tmp_path):
    def is_on(switch_to=None, **settings):
        with SteppedDaemon(state_dir=tmp_path, **settings) as daemon:
            if switch_to is not None:
                daemon.ask("record", on=switch_to)
            return daemon.status["recording"]["on"]

    assert [is_on(), is_on(record=True), is_on(False, record=True)] == [False, True, False]
    assert [is_on(record=True), is_on(True), is_on(record=False)] == [False, True, False]


def test_a_setting_switches_nothing_on_for_a_guest_who_happens_to_be_listening(tmp_path):
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        daemon.ask("listener", name="Guest")
    with SteppedDaemon(state_dir=tmp_path, record=True) as daemon:
        assert (daemon.status["listener"], daemon.status["recording"]["on"]) == ("Guest", False)
        daemon.ask("listener", name="default")
        assert daemon.status["recording"]["on"]
