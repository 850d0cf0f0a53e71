"""The names of a site's keys."""


class Keys:
    """The braces keep all of a site's keys in one Cluster slot."""

    def __init__(self, site_name: str) -> None:
        self.site_name = site_name
        self.tasks = self.named("tasks")
        self.control = self.named("control")
        self.commands = self.named("commands")
        self.reports = self.named("reports")
        self.events = self.named("events")
        self.log = self.named("log")
        self.answers = self.named("answers")
        self.lease = self.named("lease")

    def named(self, name: str) -> str:
        """The site's key of this name."""
        return f"podwave:{{{self.site_name}}}:{name}"
