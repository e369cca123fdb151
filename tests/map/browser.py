"""Headless Chromium, with no GPU and no way to any host but loopback."""

import os
import shutil

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from programs import eventually


class Browser:
    def __init__(self):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync",
                     "disable-background-networking", "disable-component-update",
                     "disable-dev-shm-usage", "no-proxy-server",
                     "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"):
            options.add_argument(f"--{flag}")
        if os.geteuid() == 0:
            options.add_argument("--no-sandbox")
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        os.environ["no_proxy"] = "localhost,127.0.0.1"
        # Chromium crashes with the library of tests/jitter.
        service = Service(shutil.which("chromedriver"), env=os.environ | {"LD_PRELOAD": ""})
        self.driver = webdriver.Chrome(service=service, options=options)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.driver.quit()

    def emulate(self, width=1400, height=900, scheme="light"):
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 600})
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {
            "features": [{"name": "prefers-color-scheme", "value": scheme}]})

    def open(self, url):
        self.driver.get("about:blank")
        self.driver.get(url)

    def find(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def text(self, selector):
        shown = self.run("return document.querySelector(arguments[0])?.innerText ?? ''", selector)
        return " ".join(shown.split())

    def see(self, selector, wanted):
        eventually(lambda: wanted in self.text(selector),
                   lambda: f"{wanted!r} in {selector}, which has {self.text(selector)!r}")

    def press(self, selector, text):
        """Clicks the button with this text."""
        eventually(lambda: self.run(
            "return [...document.querySelectorAll(arguments[0] + ' button')]"
            ".find(each => each.textContent === arguments[1])", selector, text), text).click()

    def picture(self, canvas=0):
        """The mesh's canvas, or with 1 that of the marks."""
        return self.run("return document.querySelectorAll('#map canvas')[arguments[0]].toDataURL()",
                        canvas)

    def steady_picture(self):
        """The mesh's canvas, once the page has fitted the camera and drawn what is due."""
        return self.driver.execute_async_script("""
            const canvas = document.querySelector('#map canvas');
            const look = (last, frames) => requestAnimationFrame(() => {
              const now = canvas.toDataURL();
              const moving = document.querySelector('.leaflet-zoom-anim, .leaflet-pan-anim');
              if (moving || now !== last) look(now, 0);
              else if (frames < 10) look(now, frames + 1);
              else arguments[0](now);
            });
            look('', 0);""")

    def wait_for_picture(self):
        eventually(lambda: self.run(
            "const canvas = document.querySelector('#map canvas');"
            "return canvas?.getContext('2d').getImageData(0, 0, canvas.width, canvas.height)"
            ".data.some(Boolean)"), "the picture")

    def errors(self):
        return [entry["message"] for entry in self.driver.get_log("browser")
                if entry["level"] == "SEVERE"]
