"""Models, features and subjects compared under named protocols."""

from myoforge.studies.arms import Arm, cross
from myoforge.studies.cells import CellStore
from myoforge.studies.results import Study
from myoforge.studies.scheduling import run_study
from myoforge.studies.subjects import Subject, load_subjects

__all__ = ["Arm", "CellStore", "Study", "Subject", "cross", "load_subjects", "run_study"]
