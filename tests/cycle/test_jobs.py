from audit.changes import Actor
from cycle import operations
from tests import books


def test_with_no_broker_a_run_and_its_replay_are_done_at_once(person):
    books.load_clauses()
    actor = Actor.of(person("operator"))
    run = operations.launch_run(day=books.FRIDAY, actor=actor)
    assert run.is_complete
    assert run.jobs.get().state == "done"
    replay = operations.launch_replay(run=run, actor=actor)
    assert (replay.state, str(replay.log.get())) == ("done", f"Run {run.pk} replays with no difference.")
