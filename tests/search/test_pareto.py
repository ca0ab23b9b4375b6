import numpy as np
import pytest

from genplan.search.pareto import ParetoArchive, by_hypervolume, by_satisfaction, hypervolume


def archive_of(points, capacity, pruning):
    archive = ParetoArchive(2, 1, capacity, pruning)
    for number, point in enumerate(points):
        archive.add(np.array([point]), np.array([[number]]))
    return sorted(archive.members[:, 0])


def test_beaten_and_repeated_points_are_not_kept():
    points = [(0.5, 0.5), (0.2, 0.9), (0.5, 0.5), (0.2, 0.8), (0.9, 0.5)]
    assert archive_of(points, 9, by_hypervolume(1.1)) == [0, 3]


def test_satisfaction_crowds_where_hypervolume_spreads():
    points = [(0.0, 0.9), (0.4, 0.41), (0.41, 0.4), (0.42, 0.395), (0.9, 0.0)]
    assert archive_of(points, 3, by_satisfaction(np.ones(2))) == [1, 2, 3]
    assert {0, 4} < set(archive_of(points, 3, by_hypervolume(1.1)))


def test_points_past_the_reference_get_only_spare_room():
    points = [(0.0, 3.0), (0.1, 2.0), (0.4, 0.5), (0.5, 0.4)]
    assert archive_of(points, 2, by_hypervolume(1.1)) == [2, 3]
    assert len(archive_of(points, 3, by_hypervolume(1.1))) == 3


def test_hypervolume_by_hand():
    points = np.array([[0.1, 0.6], [0.6, 0.1], [0.0, 1.2]])
    assert hypervolume(points, 1.1) == pytest.approx(0.75)
    assert hypervolume(points[2:], 1.1) == 0


def test_thinning_many_points_keeps_nearly_the_best_volume():
    along = np.random.default_rng(0).random(3000)
    points, even = np.column_stack([along, 1 - along]), np.linspace(0, 1, 20)
    kept = points[by_hypervolume(1.1)(points, 20)]
    assert hypervolume(kept, 1.1) > 0.99 * hypervolume(np.column_stack([even, 1 - even]), 1.1)
