"""The programs beside whatever else is set up on their machine."""

import unittest

import harness
from harness import RadioTest, counter
from namespace import Namespace, wait_for
from testbed import BUILD


class Warnings(RadioTest):
    links = "a-s b-s c-s"

    def wait_for_warning(self, bridge, text, present=True):
        wait_for(text, lambda: present == any(
            text in each for each in self.mesh.status(bridge)["warnings"]))
        self.assertEqual((self.mesh.folder / f"{bridge}.log").read_text().count(text), 1)

    def test_of_an_interface_with_no_link_local_address(self):
        self.mesh.bridges["c"].ip("address del fe80::3/64 dev radio")
        self.wait_for_warning("c", "radio has no IPv6 link-local address")
        self.mesh.bridges["c"].ip("address add fe80::3/64 dev radio nodad")
        self.wait_for_warning("c", "radio has no IPv6 link-local address", present=False)

    def test_of_an_earlier_rule(self):
        hub = self.mesh.bridges["s"]
        hub.ip("rule add priority 50 table 7", "rule add priority 60 fwmark 1 table main",
               "rule add priority 70 table main suppress_prefixlength 0")
        self.wait_for_warning("s", "policy rule 70 sends packets to table 254")
        self.assertEqual(len(self.mesh.status("s")["warnings"]), 1)
        hub.ip("rule del priority 70")
        self.wait_for_warning("s", "policy rule 70", present=False)

    def test_of_a_prefix_that_nothing_backs(self):
        self.mesh.bridges["c"].ip("address del 10.77.3.1/24 dev lan")
        self.addCleanup(self.mesh.bridges["c"].ip, "address add 10.77.3.1/24 dev lan")
        self.wait_for_warning("c", "no local route backs 10.77.3.0/24")

    def test_of_two_neighbours_with_one_address(self):
        twin = self.mesh.bridges["b"]
        twin.ip("address del fe80::2/64 dev radio", "address add fe80::1/64 dev radio nodad")
        self.wait_for_warning("s", "several neighbours on radio have the address fe80::1")
        log = self.mesh.folder / "s.log"
        found = log.read_text().count('found "')
        heard = 'hellos_received_total{result="ignored"}'
        enough = self.metric("s", heard) + 8
        wait_for("more hellos", lambda: self.metric("s", heard) >= enough)
        self.assertEqual(log.read_text().count('found "'), found)
        twin.ip("address del fe80::1/64 dev radio", "address add fe80::2/64 dev radio nodad")
        self.wait_for_next_hop("s", "a", "a")


class OthersRoutes(RadioTest):
    """Pontoon sends s's packets straight to b, and the longer prefixes lead through a."""

    links = "a-s b-s a-b"

    def goes_through_a(self, host):
        before = counter(self.mesh.bridges["a"], "watch", "forwarded")
        self.mesh.hosts["s"].attempt("ping", "-c", 1, "-W", 0.05, self.mesh.address("b", 4, host))
        return counter(self.mesh.bridges["a"], "watch", "forwarded") > before

    def test_a_busy_table_is_followed_without_reloading_anything(self):
        hub = self.mesh.bridges["s"]
        way = "via inet6 fe80::1 dev radio proto babel"
        self.wait_for_next_hop("s", "b", "b")
        loads = self.metric("s", "rulesets_loaded_total")
        # More than the kernel's notices can hold.
        hub.ip(*(f"route add fd77:2::1:{i:x} via fe80::1 dev radio" for i in range(5000)),
               f"route add 10.77.2.9 {way}")
        wait_for("the longer prefix", lambda: self.goes_through_a(9))
        hub.ip(f"route add 10.77.2.10 {way}", f"route del 10.77.2.9 {way}")
        wait_for("the change", lambda: self.goes_through_a(10) and not self.goes_through_a(9))
        self.assertEqual(hub.run("nft", "list", "set", "inet", "pontoon", "main_ip6_128").count(
            "fd77:2::1:"), 5000)
        self.assertEqual(self.metric("s", "rulesets_loaded_total"), loads)
        self.assertEqual(self.metric("s", "kernel_errors_total"), 0)

    def test_an_own_prefix_that_leads_back_into_the_mesh_is_not_steered_back(self):
        self.mesh.bridges["b"].ip("route add 10.77.2.30 via inet6 fe80::1 dev radio")
        self.mesh.bridges["a"].ip("route add blackhole 10.77.2.0/24 metric 1")
        self.addCleanup(self.mesh.bridges["a"].ip, "route del blackhole 10.77.2.0/24 metric 1")
        before = counter(self.mesh.bridges["b"], "watch", "forwarded")
        self.assertFalse(self.goes_through_a(30))
        self.assertEqual(counter(self.mesh.bridges["b"], "watch", "forwarded"), before + 1)

    def test_a_longer_prefix_in_the_daemons_own_table_wins(self):
        self.mesh.bridges["s"].ip("rule add priority 30000 table 42",
                                  "route add 10.77.2.20 via inet6 fe80::1 dev radio table 42")
        self.assertFalse(self.goes_through_a(20))
        self.restart_agent("s", "daemon_table = 42")
        wait_for("the longer prefix", lambda: self.goes_through_a(20))


class Secrets(unittest.TestCase):
    """In a namespace, so that a password taken for a host's name could reach no resolver."""

    def test_a_password_in_etcds_url_is_refused_and_not_repeated(self):
        machine = Namespace()
        self.addCleanup(machine.close)
        for urls in ("http://root:hunter2@127.0.0.1:2379", "http://root:hunter2,x@127.0.0.1:2379"):
            done = machine.attempt("timeout", 20, BUILD / "bin/pontoond", "--listen", "127.0.0.1:0",
                                   "--metrics-listen", "", "--etcd", urls)
            self.assertEqual(done.returncode, 1)
            self.assertIn("cannot hold a user or a password", done.stderr)
            self.assertNotIn("hunter2", done.stderr + done.stdout)


if __name__ == "__main__":
    harness.main()
