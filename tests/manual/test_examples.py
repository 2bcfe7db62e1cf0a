"""Every Python example in the manual runs, and none warns."""

import shutil
from contextlib import chdir

import pytest

from hil_tests.tests.link.made_up_boards import needs_emulator
from tests.manual import examples
from tests.manual.test_manual import PAGES


def pages(wanted):
    found = [page for page in PAGES if any(map(wanted, examples.examples(page)))]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.name)


def needs_no_emulator(example):
    return not examples.needs_the_emulator(example)


@pytest.fixture(scope="module")
def furnished(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("reader")):
        return folder, examples.furnish()


@pytest.fixture
def counts(furnished, tmp_path):
    shutil.copytree(furnished[0], tmp_path, dirs_exist_ok=True)
    with chdir(tmp_path):
        yield furnished[1]


@pages(needs_no_emulator)
def test_examples(page, counts):
    examples.run_page(page, counts, needs_no_emulator)


@needs_emulator
@pages(examples.needs_the_emulator)
def test_examples_with_a_pico(page, counts):
    examples.run_page(page, counts, examples.needs_the_emulator)
