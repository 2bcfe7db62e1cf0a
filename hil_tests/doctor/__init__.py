"""`hil doctor`: what is wrong with a board and its wiring, before there is a model."""

from hil_tests.doctor.checks import Check
from hil_tests.doctor.examination import Examination, examine
from hil_tests.doctor.outputs import Person

__all__ = ["Check", "Examination", "Person", "examine"]
