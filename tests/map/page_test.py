"""The page, used as an operator would."""

import http.server
import json
import re
import threading
import unittest

from selenium.webdriver import ActionChains, Keys

from browser import Browser
from programs import EXAMPLE, eventually, map_server, pontoon, service

MARKUP = '<img src=x onerror="document.title=1">'


def setUpModule():
    global browser
    browser = unittest.enterModuleContext(Browser())


def keys(*typed):
    ActionChains(browser.driver).send_keys(*typed).perform()


def netjson(nodes, links):
    return json.dumps({"type": "NetworkGraph", "nodes": nodes,
                       "links": [{"source": a, "target": b} for a, b in links]})


class Page(unittest.TestCase):
    def setUp(self):
        self.hub = self.enterContext(service())
        pontoon(self.hub, "import", EXAMPLE)
        self.server = self.enterContext(map_server("--server", self.hub.address))
        self.addCleanup(browser.open, "about:blank")
        browser.emulate()
        browser.errors()

    def open(self, view=""):
        browser.open(f"{self.server.url}#{view}")
        browser.wait_for_picture()

    def assert_no_errors(self):
        self.assertEqual(browser.errors(), [])

    def test_search_by_keyboard_shows_a_bridge_and_then_a_link(self):
        self.open()
        self.assertEqual(browser.text("#counts"), "13 bridges, 19 links")
        keys("/", "water", Keys.ENTER)
        for fact in ("Water Tower", "Agent none", "10.42.13.0/24", "MPR", "4 links"):
            browser.see("#selection", fact)
        pontoon(self.hub, "link", "set", "water-tower", "church", "--loss", "25%", "--one-way")
        browser.press("#selection table", "Church")
        browser.see("#selection", "From Church From Water Tower State up up Loss 0.5% 25%")
        keys(Keys.ESCAPE)
        self.assertEqual(browser.text("#selection"), "")
        keys("/", "10.42.6.", Keys.ENTER)
        browser.see("#selection h2", "Farm")
        keys("/", "10.42.8.77", Keys.ENTER)
        browser.see("#selection h2", "Mill")
        self.assert_no_errors()

    def test_a_click_selects_what_is_under_the_pointer(self):
        pontoon(self.hub, "import", "--source", "far", feed=netjson(
            [{"id": "west", "lat": 10, "lon": 9.999}, {"id": "east", "lat": 10, "lon": 10.001}],
            [("west", "east")]))
        for camera, title in (("10,10,18", "east – west"), ("10,10.001,18", "east")):
            self.open(f"at={camera}")
            browser.see("#counts", "15 bridges")
            browser.find("#map").click()
            self.assertEqual(browser.text("#selection h2"), title)

    def test_a_route_shows_each_objective_and_why_none_fits(self):
        self.open()
        unmarked = browser.picture(1)
        browser.find("#from").send_keys("scho", Keys.ENTER)
        browser.find("#to").send_keys("farm", Keys.ENTER)
        for row in ("Widest 5 300 Mbit/s 10 ms", "Fastest 3 40 Mbit/s 7 ms", "Cheapest 5 12"):
            browser.see("#routes", row)
        eventually(lambda: browser.picture(1) != unmarked, "the routes to be drawn")
        browser.find("#bounds-title").click()
        browser.find("#max-delay").send_keys("5ms", Keys.ENTER)
        browser.see("#routes", "the nearest value that works is 7ms")
        self.assert_no_errors()

    def test_the_path_to_a_gateway_and_the_other_layers(self):
        pontoon(self.hub, "flow", "create", "video", "school", "farm", "--rate", "6Mbit/s")
        self.open("bridge=farm&relays=mpr")
        browser.see("#layers", "It chose")
        browser.press("#selection", "Path to gateway")
        browser.see("#routes", "AF41: Farm –5ghz→ Silo")
        for layer, text in (("flows", "video School → Farm 6 Mbit/s"),
                            ("backbone", "The backbone has")):
            before = browser.picture(1)
            browser.find(f"#layer-{layer}").click()
            browser.see("#layers", text)
            eventually(lambda: browser.picture(1) != before, layer)
        self.assert_no_errors()

    def test_a_broken_link_arrives_and_nothing_moves(self):
        self.open("from=school&to=farm&row=fastest")
        browser.see("#hops", "Church –5ghz→ Ridge")
        whole = browser.steady_picture()
        pontoon(self.hub, "link", "down", "church", "ridge")
        browser.see("#counts", "18 links, 1 down")
        browser.see("#hops", "Silo –5ghz→ Farm")
        eventually(lambda: browser.picture() != whole, "the break to be drawn")
        pontoon(self.hub, "link", "up", "church", "ridge")
        eventually(lambda: browser.picture() == whole, "the first picture")
        self.assert_no_errors()

    def test_what_leaves_the_mesh_stays_on_show_for_a_while(self):
        def barn(*nodes):
            pontoon(self.hub, "import", "--source", "yard", "--allow-empty",
                    feed=netjson([{"id": "farm"}], [("farm", each) for each in nodes]))

        barn("barn")
        self.open("link=barn&link=farm&link=")
        barn()
        browser.see("#counts", "13 bridges, 19 links, 1 down; 1 bridge gone")
        browser.see("#selection", "It was lost at")
        barn("barn")
        eventually(lambda: browser.text("#counts") == "14 bridges, 20 links", "its return")
        barn()
        browser.see("#counts", "gone")
        browser.run("const now = Date.now; Date.now = () => now() + 15 * 60_000")
        eventually(lambda: browser.text("#counts") == "13 bridges, 19 links", "the end of that")

    def test_the_mesh_stays_in_view_when_its_first_coordinates_move_it(self):
        self.open()
        pontoon(self.hub, "import", "--source", "place", feed=netjson(
            [{"id": "mast", "lat": 53, "lon": 8}], [("mast", "farm")]))
        browser.see("#counts", "14 bridges")
        browser.find("#map").send_keys("+")
        eventually(lambda: re.search(r"at=5[23]\.", browser.driver.current_url), "the camera")

    def test_a_what_if_says_when_a_prefix_or_a_failure_is_gone(self):
        self.open("from=school&to=10.42.6.0/24&fail-bridge=farm")
        browser.see("#routes", "No bridge is left that announces 10.42.6.0/24")
        self.open("fail-bridge=nobody")
        browser.see("#banner", "nothing that fails is in the mesh")

    def test_a_what_if_reroutes_says_who_is_cut_off_and_changes_nothing(self):
        revision = pontoon(self.hub, "status")["revision"]
        self.open("from=school&to=farm&row=fastest&bridge=ridge")
        browser.press("#selection", "What if it fails?")
        browser.see("#banner", "1 failure, nobody is cut off")
        browser.see("#routes", "Was 3 hops")
        for name in ("silo", "boathouse"):
            keys("/", name, Keys.ENTER)
            browser.press("#selection", "What if it fails?")
        browser.see("#what-if", "2 bridges cut off Campsite, Farm")
        browser.see("#routes", "No route")
        browser.press("#banner", "End")
        browser.see("#hops", "Ridge")
        self.assertEqual(pontoon(self.hub, "status")["revision"], revision)
        self.assert_no_errors()

    def test_weak_points_follow_the_mesh(self):
        self.open()
        browser.find("#weak-points-section summary").click()
        browser.see("#weak-points", "No single bridge or link")
        pontoon(self.hub, "link", "down", "library", "clinic")
        browser.see("#weak-points", "Town Hall 1 Fail Clinic – Town Hall on fibre 1")
        browser.run("document.querySelector('#weak-points td button').focus()")
        pontoon(self.hub, "link", "down", "campsite", "farm")
        browser.see("#weak-points", "Boathouse 1 Fail Town Hall")
        keys(Keys.ENTER)
        browser.see("#what-if", "1 bridge cut off Clinic")

    def test_the_view_is_in_the_url(self):
        self.open("from=school&to=farm&bridge=silo")
        browser.press("#selection", "What if it fails?")
        browser.see("#routes", "Was 5 hops")
        browser.find("#map").send_keys("+")
        eventually(lambda: "at=" in browser.driver.current_url, "the camera")
        url, panels = browser.driver.current_url, browser.text("aside")
        browser.open(url)
        eventually(lambda: browser.text("aside") == panels, "the same panels")
        self.assertEqual(browser.driver.current_url, url)
        browser.press("#banner", "End")
        browser.driver.back()
        browser.see("#banner", "1 failure")

    def test_markup_in_a_name_stays_text(self):
        odd = "a&b=#</script>"
        pontoon(self.hub, "import", "--source", "odd", feed=netjson(
            [{"id": odd, "label": MARKUP + "\u202e"}], [(odd, "farm")]))
        self.open("layer=weak-points&to=school")
        keys("/", "onerror")
        browser.see("#search-options", MARKUP)
        keys(Keys.ENTER)
        browser.see("#selection", f"{MARKUP}\\u202e")
        browser.see("#selection", odd)
        browser.press("#selection", "From here")
        for panel in ("#hops", "#weak-points"):
            browser.see(panel, MARKUP)
        self.assertEqual(browser.run("return document.images.length"), 0)
        self.assert_no_errors()

    def test_it_fits_a_phone_and_follows_the_colour_scheme(self):
        browser.emulate(360, 740)
        self.open("from=school&to=farm&bridge=silo&fail-bridge=mill")
        browser.see("#routes", "Widest")
        self.assertEqual(browser.run("return document.documentElement.scrollWidth"), 360)
        self.assertGreater(browser.find("#map").size["height"], 250)
        light = browser.picture()
        browser.emulate(360, 740, "dark")
        eventually(lambda: browser.picture() != light, "the dark picture")

    def test_it_says_when_the_service_is_out_of_reach_and_catches_up(self):
        self.open()
        self.hub.kill()
        browser.see("#trouble", f"The service at {self.hub.address} is out of reach")
        self.assertEqual(browser.text("#counts"), "13 bridges, 19 links")
        with service(self.hub.address) as hub:
            pontoon(hub, "import", feed="source,target\na,b\n")
            browser.see("#counts", "2 bridges, 1 link")
            self.assertEqual(browser.text("#trouble"), "")
            self.server.kill()
            browser.see("#trouble", "“pontoon map” is out of reach")

    def test_tiles_come_only_from_the_address_given_and_only_under_coordinates(self):
        asked = []

        class Tiles(http.server.BaseHTTPRequestHandler):
            def do_GET(self):
                asked.append(self.path)
                self.send_error(404)

            def log_message(self, *_):
                pass

        tiles = self.enterContext(http.server.ThreadingHTTPServer(("127.0.0.1", 0), Tiles))
        threading.Thread(target=tiles.serve_forever, daemon=True).start()
        self.addCleanup(tiles.shutdown)
        self.server = self.enterContext(map_server(
            "--server", self.hub.address, "--tiles-credit", MARKUP,
            "--tiles", f"http://127.0.0.1:{tiles.server_port}/t/{{z}}/{{x}}/{{y}}.png"))
        self.open()
        loaded = browser.run("return performance.getEntriesByType('resource').map(e => e.name)")
        self.assertEqual({each.startswith(self.server.url) for each in loaded}, {True})
        self.assertEqual(asked, [])
        pontoon(self.hub, "import", "--source", "place", feed=netjson(
            [{"id": "mast", "lat": 53, "lon": 8}], [("mast", "farm")]))
        self.assertRegex(eventually(lambda: asked)[0], r"^/t/\d+/\d+/\d+\.png$")
        browser.see("#credit", MARKUP)


if __name__ == "__main__":
    unittest.main(verbosity=2)
