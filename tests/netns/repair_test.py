"""Failures that the service does not get to answer."""

import json
import time

import harness
from harness import MAIN_TABLE, RadioTest
from namespace import wait_for
from radio import pairs


class Halves(RadioTest):
    r"""Each of a, b and c is the others' alternate toward t, as x, y and z are toward s.

          .- a --- x -.
         s - b --- y - t       a, b and c hear each other, and so do x, y and z.
         |'- c --- z -'|
         k - l --- m - n
    """

    links = ("s-a s-b s-c a-b b-c a-c a-x b-y c-z x-y y-z x-z x-t y-t z-t "
             "s-k k-l l-m m-n n-t")

    @classmethod
    def start(cls, mesh):
        mesh.start_babel(hello_seconds=1)
        mesh.start_pontoon("--no-holds")

    def fail_all_at_once(self):
        mesh = self.mesh
        wait_for("the short way", lambda: set(mesh.next_hops("s", "t").values()) <= set("abc"))
        mesh.wait_for_agents()
        # babeld's routes of the two families recover at different times.
        kinds = ((MAIN_TABLE, 4), ("EF", 4), (MAIN_TABLE, 6), ("default", 6))
        pings = [self.ping(each, family, ends="st") for each, family in kinds]
        self.freeze_service()
        self.cut("a-x b-y c-z")
        cut_at = time.time()
        for ping in pings:
            wait_for("a reply", lambda: ping.replies()[-1][0] > cut_at + 0.5)
        resumed = [min(at for at, _ in ping.replies() if at > cut_at + 0.5) for ping in pings]
        for daemon, ours in (resumed[:2], resumed[2:]):
            self.assertLess(ours, daemon + 3)
        looped = self.looped()
        for ping in pings:
            ping.wait_for_replies(100)
        self.assertEqual(self.looped(), looped)

    def test_bridges_at_a_cut_do_not_turn_to_one_another(self):
        self.fail_all_at_once()
        for name in "abc":
            self.wait_for_next_hop(name, "t", None, patience=10)

    def test_nor_do_packets_keep_looping_where_hellos_cannot_name_every_path(self):
        path = self.mesh.folder / "far.json"
        path.write_text(json.dumps({
            "type": "NetworkGraph",
            "nodes": [{"id": f"{end}{i}", "properties": {
                "prefixes": [f"10.{net}.{i}.0/24"],
                "interfaces": [{"network": "air", "addresses": ["fe80::99"]}]}}
                      for end, net in (("s", 100), ("t", 101)) for i in range(200)],
            "links": [{"source": end, "target": f"{end}{i}", "cost": 1,
                       "properties": {"network": "air"}}
                      for end in "st" for i in range(200)]}))
        self.mesh.pontoon("import", path)
        wait_for("the links", lambda: all(self.mesh.link(*each)["state"] == "up"
                                          for each in pairs("a-x b-y c-z")))
        self.fail_all_at_once()


class Unattended(RadioTest):
    links = "a-b a-c c-b b-s"

    def test_a_link_that_turns_lossy_is_left_without_the_service(self):
        self.wait_for_next_hop("a", "b", "b")
        self.mesh.service.kill()
        self.ping("default", ends="ab")
        self.mesh.lose(pairs("a-b"), 0.4)
        for bridge, other in ("ab", "ba"):
            wait_for("another way",
                     lambda: other not in self.mesh.next_hops(bridge, other).values(),
                     patience=40)
            self.assertEqual(self.mesh.status(bridge)["state"], "holding")
        wait_for("the pings", lambda: self.mesh.delivery("a", "b", 100, 0.005) == 1)


class Inherited(RadioTest):
    links = "a-b a-c c-b b-s"

    def test_an_agent_restarted_without_the_service_yields_when_a_next_hop_dies(self):
        mesh = self.mesh
        mesh.service.kill()
        mesh.agents["a"].terminate()
        mesh.agents["a"].wait()
        mesh.start_agent("a", "yield_after = 10min")
        self.ping("default", ends="ab").wait_for_replies(200)
        self.assertEqual(mesh.status("a")["state"], "starting")
        self.cut("a-b")
        wait_for("the main table", lambda: mesh.delivery("a", "b", 20) == 1)


if __name__ == "__main__":
    harness.main()
