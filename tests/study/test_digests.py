"""Drops that the user's code makes must depend on their seeds, and on nothing else."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest

import underlay
from underlay import InputError, Network, Problem
from underlay.study import figures
from underlay.study.digests import digest_of, is_same_drop
from underlay.study.records import Task

SETTINGS = {"objective": "rate", "drops": 3}


def run(project, **settings):
    return underlay.run_study(SETTINGS | settings, project.out, jobs=1, progress=False)


def execute(project, statement):
    with closing(sqlite3.connect(project.out / "study.sqlite")) as connection:
        return connection.execute(statement).fetchone()


def sources_that_ignore_the_seed():
    shared = np.random.default_rng(0)

    def loss(distance_m):
        return 30 + 35 * np.log10(distance_m) + np.random.default_rng().random()

    return {
        "unseeded": {"generator": lambda seed: Problem(np.random.default_rng().random((3, 3)))},
        "shared": {"generator": lambda seed: Problem(shared.random((3, 3)))},
        "path loss": {"cell": {"users": 3, "pairs": 2, "device_path_loss": loss}},
    }


@pytest.mark.parametrize("name", sources_that_ignore_the_seed())
def test_a_drop_that_does_not_repeat_is_refused(project, name):
    with pytest.raises(InputError, match=r"Drop \d, with seed \d: the same seed gave two differ"):
        run(project, **sources_that_ignore_the_seed()[name])
    assert not project.stored()


def test_equal_drops_get_a_note(project, caplog):
    run(project, generator=lambda seed: Problem([[1 + seed % 2]]), drops=5)
    note = "3 of the 5 drops repeat an earlier one"
    assert note in caplog.text
    assert note in (project.out / "report.html").read_text(encoding="utf-8")


@pytest.fixture
def from_a_file(tmp_path):
    """Return a generator of cells, and the file that it reads."""
    (path := tmp_path / "offset").write_text("0")

    def generator(seed):
        return underlay.simulate("urban-uplink", seed + int(path.read_text()), users=3, pairs=2)

    return generator, path


def test_added_methods_and_data_sets_must_get_the_stored_drops(project, from_a_file, caplog):
    generator, path = from_a_file
    run(project, generator=generator)
    stored = project.stored()
    path.write_text("10")
    for more in ({"methods": ["exact", "greedy"]}, {"dataset": True}):
        with pytest.raises(InputError, match="it is not the drop that the stored runs had"):
            run(project, generator=generator, **more)
    assert project.stored() == stored
    assert execute(project, "SELECT count(*) FROM samples") == (0,)

    path.write_text("0")
    more = {"methods": ["exact", "greedy"], "dataset": True}
    assert run(project, generator=generator, **more).new_runs == 3
    assert execute(project, "PRAGMA user_version") == (3,)
    assert "repeat an earlier one" not in caplog.text


def test_no_map_is_drawn_of_another_drop(project, from_a_file, monkeypatch, caplog):
    def draw_map(folder, plan, store, *_):
        maps.append(figures._map(plan, store, next(store.runs(0))))
        return []

    (generator, path), maps = from_a_file, []
    monkeypatch.setattr(figures, "write_figures", draw_map)
    run(project, generator=generator)
    path.write_text("10")
    run(project, generator=generator)
    assert [each is not None for each in maps] == [True, False]
    assert "so no map is drawn" in caplog.text


@pytest.mark.parametrize("version", [1, 2])
def test_a_store_with_no_digests_goes_on(project, from_a_file, version):
    generator, _ = from_a_file
    run(project, generator=generator, dataset=version == 2)
    execute(project, "DROP TABLE digests")
    execute(project, f"PRAGMA user_version = {version}")
    assert run(project, generator=generator, drops=4, dataset=True).new_runs == 1
    assert execute(project, "PRAGMA user_version") == (3,)


def digest(gain, noise=1e-13):
    return digest_of(Network(gain, 1, noise), Task(0, 0))


@pytest.mark.parametrize("links", [2, 200])
def test_rounding_is_no_change_but_one_weak_link_is(links):
    random = np.random.default_rng(0)
    gain = 10 ** random.uniform(-15, -5, (links, links))
    assert is_same_drop(digest(gain), digest(gain * (1 + 1e-12 * random.normal(size=gain.shape))))
    one_changed = np.where(gain == gain.min(), 2 * gain, gain)
    for other in (digest(one_changed), digest(gain.T), digest(gain, noise=2e-13)):
        assert not is_same_drop(digest(gain), other)


def test_stored_checksums_stay_valid():
    """If a model's arrays change, stores that hold digests can no longer be extended."""
    cell = underlay.simulate("urban-uplink", 1, users=3, pairs=2)
    drops = [Problem([[1, 2]]), Network([[1, 2], [3, 4]], 1, 1), cell]
    checksums = [digest_of(drop, Task(0, 0)).checksum for drop in drops]
    assert checksums == pytest.approx([-83.8458383, 189.15486392, 124.81787138], abs=1e-7)
