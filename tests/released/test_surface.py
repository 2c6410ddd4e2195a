"""A program that was written against a release keeps working in every later one."""

import pytest

from tests.released.surface import recorded, surface


@pytest.fixture(scope="module")
def present():
    return surface()


def test_nothing_that_was_released_is_gone_or_changed(present):
    assert sorted(recorded() - present) == []


def test_nothing_becomes_public_by_accident(present):
    assert sorted(present - recorded()) == [], "If this is meant for good: python -m tests.released.surface"
