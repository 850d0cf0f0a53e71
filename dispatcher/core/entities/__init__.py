"""What the core remembers. These records are the stored format: see `storage/stored.py`."""

from dispatcher.core.entities.order import OrderPart, OrderRecord, StockRecord, order_field
from dispatcher.core.entities.pod import LISTED, FailureHistory, ListedPod, Pod
from dispatcher.core.entities.robot import OpenCommand, RobotRecord, Trip
from dispatcher.core.entities.site import ChargerRecord, ConditionRecord, SiteRecord, StationRecord
from dispatcher.core.entities.states import Fault, PodState, TaskState, TripState
from dispatcher.core.entities.task import TaskRecord, task_field
from dispatcher.traffic.types import Reservation

__all__ = [
    "LISTED", "ChargerRecord", "ConditionRecord", "FailureHistory", "Fault", "ListedPod",
    "OpenCommand", "OrderPart", "OrderRecord", "Pod", "PodState", "Record", "RobotRecord",
    "SiteRecord", "StationRecord", "StockRecord", "TaskRecord", "TaskState", "Trip", "TripState",
    "order_field", "task_field",
]  # fmt: skip

Record = (
    TaskRecord
    | OrderRecord
    | StockRecord
    | RobotRecord
    | StationRecord
    | Pod
    | ChargerRecord
    | ConditionRecord
    | Reservation
)
