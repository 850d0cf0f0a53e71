"""A check of any adapter from the outside: it plays the dispatcher for one robot."""

from adapters.conformance.checks import Verdict, check_adapter
from adapters.conformance.course import Course
from adapters.conformance.probe import refuse_live_site
from adapters.conformance.process import AdapterProcess

__all__ = ["AdapterProcess", "Course", "Verdict", "check_adapter", "refuse_live_site"]
