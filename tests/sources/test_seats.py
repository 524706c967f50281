import numpy as np

from hyperset.core.sets import Sets
from hyperset.sources.seating import fill, seat

GIVEN = Sets.from_lists([[0, 1]] * 2)  # two equal questions, since the second reuses scratch


def twice(vertices):
    return np.array([vertices] * 2, np.int32)


def test_invited_vertices_follow_the_leading_ones_and_displace_nobody():
    for width in (4, 5, 7):
        seats = seat(twice([2, 3, 4]), twice([9, 3, -1, 0, 5, 9]), GIVEN, width, 12)
        assert seats.tolist() == [[2, 3, 4, 9, 5, -1, -1][:width]] * 2


def test_with_every_seat_taken_invited_vertices_displace_the_last():
    assert seat(twice([2, 3, 4, 5, 6]), twice([9, 3, 7]), GIVEN, 5, 12).tolist() == [[2, 3, 4, 7, 9]] * 2


def test_empty_seats_go_to_spare_vertices_that_are_neither_seated_nor_given():
    assert fill(twice([2, -1, 3, -1]), twice([3, 0, -1, 8, 7, 6]), GIVEN).tolist() == [[2, 3, 8, 7]] * 2
