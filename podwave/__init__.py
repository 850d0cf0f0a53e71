"""A dispatcher for goods-to-person warehouses. Every public name is here.

Each is imported on first use, so a client does not load the solver's compiler, nor a solver Redis.
"""

from typing import TYPE_CHECKING

from podwave._clashes import refuse_clashes

# To add a name, put it in both lists: the first is for type checkers, the second for running.
if TYPE_CHECKING:
    from adapters.clearances import Clearances as Clearances
    from adapters.client import Adapter as Adapter
    from adapters.client import CommandError as CommandError
    from adapters.client import GuidedAdapter as GuidedAdapter
    from adapters.client import Job as Job
    from adapters.client import Link as Link
    from adapters.client import Position as Position
    from adapters.client import Way as Way
    from adapters.client import heartbeat_for as heartbeat_for
    from adapters.client import run_until_stopped as run_until_stopped
    from adapters.client import together as together
    from adapters.errors import BadUrlError as BadUrlError
    from adapters.errors import InputError as InputError
    from adapters.errors import PodwaveError as PodwaveError
    from adapters.errors import RefusedError as RefusedError
    from adapters.messages import Abort as Abort
    from adapters.messages import Carry as Carry
    from adapters.messages import Charge as Charge
    from adapters.messages import Clear as Clear
    from adapters.messages import Fetch as Fetch
    from adapters.messages import Hold as Hold
    from adapters.messages import Leg as Leg
    from adapters.messages import Lift as Lift
    from adapters.messages import Offline as Offline
    from adapters.messages import Passed as Passed
    from adapters.messages import Picked as Picked
    from adapters.messages import Progress as Progress
    from adapters.messages import Recall as Recall
    from adapters.messages import Route as Route
    from adapters.messages import RoutePoint as RoutePoint
    from adapters.messages import SlotCleared as SlotCleared
    from adapters.messages import Status as Status
    from adapters.messages import Stopped as Stopped
    from adapters.messages import Store as Store
    from adapters.messages import parse_command as parse_command
    from adapters.messages import parse_guidance as parse_guidance
    from adapters.messages import parse_report as parse_report
    from adapters.streams import connect as connect
    from dispatcher.client import BlockingClient as BlockingClient
    from dispatcher.client import Client as Client
    from dispatcher.client import LogLine as LogLine
    from dispatcher.client import LostError as LostError
    from dispatcher.client import Receipt as Receipt
    from dispatcher.client import RejectedError as RejectedError
    from dispatcher.client import StreamEvent as StreamEvent
    from dispatcher.client import UnreachableError as UnreachableError
    from dispatcher.files.site_file import load_site as load_site
    from dispatcher.files.task_file import Reading as Reading
    from dispatcher.files.task_file import read_tasks as read_tasks
    from dispatcher.offline.run_report import RunReport as RunReport
    from dispatcher.protocol.events import Event as Event
    from dispatcher.site import Site as Site
    from dispatcher.testing.live import LiveSite as LiveSite
    from dispatcher.testing.virtual import VirtualSite as VirtualSite
    from solver import Batch as Batch
    from solver import Costs as Costs
    from solver import Floor as Floor
    from solver import GraphFloor as GraphFloor
    from solver import GridFloor as GridFloor
    from solver import OpenFloor as OpenFloor
    from solver import Point as Point
    from solver import Robot as Robot
    from solver import Schedule as Schedule
    from solver import Station as Station
    from solver import Task as Task
    from solver import TimedTask as TimedTask
    from solver import Window as Window
    from solver import exact as exact
    from solver import lower_bound as lower_bound
    from solver import paper_ga as paper_ga
    from solver import solve as solve
    from solver import time_schedule as time_schedule

_NAMES = {
    "adapters.clearances": "Clearances",
    "adapters.client": "Adapter CommandError GuidedAdapter Job Link Position Way heartbeat_for"
    " run_until_stopped together",
    "adapters.errors": "BadUrlError InputError PodwaveError RefusedError",
    "adapters.messages": "Abort Carry Charge Fetch Hold Leg Lift Offline Picked Progress Route"
    " RoutePoint Clear Passed Recall SlotCleared Status Stopped Store"
    " parse_command parse_guidance parse_report",
    "adapters.streams": "connect",
    "dispatcher.client": "BlockingClient Client LogLine LostError Receipt RejectedError"
    " StreamEvent UnreachableError",
    "dispatcher.files.site_file": "load_site",
    "dispatcher.files.task_file": "Reading read_tasks",
    "dispatcher.offline.run_report": "RunReport",
    "dispatcher.protocol.events": "Event",
    "dispatcher.site": "Site",
    "dispatcher.testing.live": "LiveSite",
    "dispatcher.testing.virtual": "VirtualSite",
    "solver": "Batch Costs Floor GraphFloor GridFloor OpenFloor Point Robot Schedule "
    "Station Task TimedTask Window exact lower_bound paper_ga solve "
    "time_schedule",
}
_HOMES = {name: home for home, names in _NAMES.items() for name in names.split()}

if not TYPE_CHECKING:  # so that a type checker reports a misspelt name
    # `exact` needs an extra, without which `import *` and `help` must still work.
    __all__ = sorted(_HOMES.keys() - {"exact"})

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'podwave' has no attribute {name!r}")
        refuse_clashes(_HOMES[name])
        globals()[name] = getattr(__import__(_HOMES[name], fromlist=[name]), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return __all__
