"""An onlooker of the commands and reports, who objects to whatever must never happen."""


class Ledger:
    """What the commands and the delivered reports say, with no help from the core's state."""

    def __init__(self):
        self.commands = {}
        self.open = {}  # robot -> its open command
        self.pods = {}  # robot -> the pod that it was sent for, or has
        self.picked = set()  # tasks that a station has confirmed, which may close their commands
        self.lifted = set()  # robots known to have theirs lifted

    def command(self, command):
        if command.command_id in self.commands:
            assert self.commands[command.command_id] == command, "an id was used again"
            return
        self.commands[command.command_id] = command
        if command.type == "abort":
            if command.robot not in self.lifted:
                self.pods.pop(command.robot, None)
        else:
            if self._is_picked(self.open.get(command.robot)):
                del self.open[command.robot]
                if command.type != "fetch":
                    self.lifted.add(command.robot)
            assert self.open.setdefault(command.robot, command) == command, "a busy robot"
            if command.type == "fetch":
                others = {pod for robot, pod in self.pods.items() if robot != command.robot}
                assert command.pod not in others, "a pod that is out"
                assert command.robot not in self.lifted, "a robot that has a pod"
                self.pods[command.robot] = command.pod

    def report(self, report):
        if report.type == "picked":
            self.picked.add(report.task_id)
            return
        answered = self.commands.get(getattr(report, "command_id", None))
        command = self.open.get(report.robot)
        if not command or not answered or report.type in ("status", "accepted"):
            return
        if command.command_id not in (answered.command_id, getattr(answered, "target", None)):
            return
        if report.type in ("lifted", "arrived") or getattr(report, "loaded", None):
            self.lifted.add(report.robot)
            self.pods[report.robot] = command.pod
        else:
            self.settle(report.robot)
        if report.type != "lifted":
            del self.open[report.robot]

    def settle(self, robot):
        self.lifted.discard(robot)
        self.pods.pop(robot, None)

    def _is_picked(self, command):
        return command and command.type in ("fetch", "carry") and command.task_id in self.picked
