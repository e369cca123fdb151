"""What becomes of the sender's DSCP."""

import harness
from dscp import UNCHANGED, arrivals, between_hosts
from harness import RadioTest
from namespace import wait_for

# The classes' values, and the class selector of each priority that has none.
RESTORED = (0, 8, 16, 24, 34, 46, 48, 56)
MARKED = {dscp: dscp if dscp in RESTORED else dscp & 56 | 3 for dscp in range(64)}


class DscpTest(RadioTest):
    """a - b - c - s - x, where x runs no agent."""

    links = "a-b b-c c-s s-x"

    @classmethod
    def start(cls, mesh):
        mesh.start_babel(hello_seconds=1)
        mesh.start_service()
        for name in "abcs":
            mesh.start_agent(name, "yield_after = 2s\nrestart_hold = 1s\n"
                             + ("redistribute = 0.0.0.0/0\n" if name == "s" else ""))

    def setUp(self):
        self.mesh.wait_for_agents()


class Dscp(DscpTest):
    def divert_at_b(self):
        """Takes away b's routes, as if the kernel had refused them."""
        routes = [f"blackhole {self.mesh.prefix('s', family)} table {table}"
                  for table in (74009, 74035, 74047, 74065) for family in (4, 6)]
        bridge = self.mesh.bridges["b"]
        bridge.ip(*(f"route replace {each}" for each in routes))
        self.addCleanup(bridge.ip, *(f"route del {each}" for each in routes))
        wait_for("the failures", lambda: len(self.mesh.status("b")["failures"]) == len(routes))

    def test_it_stays_where_pontoon_has_no_route(self):
        for family in (4, 6):
            self.assertEqual(between_hosts(self.mesh, "a", "x", family), UNCHANGED)
        # A default route does not make it Pontoon's.
        self.mesh.bridges["s"].ip("route add default dev lan")
        self.addCleanup(self.mesh.bridges["s"].ip, "route del default dev lan")
        wait_for("the default route", lambda: "0.0.0.0/0" in {
            each["prefix"] for each in self.mesh.status("a")["routes"]})
        self.assertEqual(between_hosts(self.mesh, "a", "x"), UNCHANGED)

    def test_a_mark_keeps_the_priority_and_the_last_agent_restores_a_class(self):
        # A sender's own use of a mark's value must not pass for a class.
        self.assertEqual(between_hosts(self.mesh, "a", "s"),
                         {dscp: MARKED[dscp] if dscp % 4 == 3 else dscp for dscp in range(64)})
        self.divert_at_b()
        for family in (4, 6):
            self.assertEqual(between_hosts(self.mesh, "a", "s", family), MARKED)
        self.assertEqual(arrivals(self.mesh, self.mesh.bridges["b"], self.mesh.bridges["s"],
                                  self.mesh.address("s", 4, 1)), MARKED)

    def test_the_reserved_value_stands_in_for_a_mark_that_a_class_uses(self):
        self.mesh.pontoon("class", "set", "odd", "--dscp", 47)
        self.addCleanup(self.mesh.pontoon, "class", "delete", "odd")
        self.mesh.wait_for_agents()
        self.divert_at_b()
        self.assertEqual(between_hosts(self.mesh, "a", "s"), {**MARKED, 46: 3, 47: 47})


class DscpAfterwards(DscpTest):
    def test_it_stays_once_the_agents_have_yielded_or_their_lease_has_ended(self):
        self.mesh.service.kill()
        for name in "ac":
            self.mesh.agents[name].kill()
        for name in "bs":
            wait_for("the agents to yield", lambda: self.mesh.status(name)["state"] == "yielded")
        for family in (4, 6):
            wait_for("the lease", lambda: between_hosts(self.mesh, "a", "s", family) == UNCHANGED)


if __name__ == "__main__":
    harness.main()
