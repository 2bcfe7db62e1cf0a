"""Models, features and subjects compared under named protocols."""

from host.studies.arms import Arm, cross
from host.studies.cells import CellStore
from host.studies.results import Study
from host.studies.running import run_study
from host.studies.subjects import Subject, load_subjects

__all__ = ["Arm", "CellStore", "Study", "Subject", "cross", "load_subjects", "run_study"]
