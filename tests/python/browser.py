"""Headless Chromium, and what the tests ask of a page."""

import os
import shutil

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.action_chains import ActionChains
from selenium.webdriver.support.ui import WebDriverWait

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--no-proxy-server",
         "--disable-background-networking", "--disable-component-update", "--disable-sync",
         "--disable-dev-shm-usage", "--force-prefers-reduced-motion",
         "--host-resolver-rules=MAP localhost 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


class Browser:
    def __init__(self):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        options.accept_insecure_certs = True  # The tests' own authority.
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        for flag in FLAGS + (["--no-sandbox"] if os.geteuid() == 0 else []):
            options.add_argument(flag)
        self.driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")),
                                       options=options)
        self.run = self.driver.execute_script

    def open(self, url, width=1200, height=700, scale=1):
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": height, "deviceScaleFactor": scale, "mobile": width < 500})
        self.driver.get("about:blank")
        self.driver.get(url)

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def wait(self, condition, what=""):
        return WebDriverWait(self.driver, 60, 0.03).until(lambda _: condition(), what)

    def text(self, selector):
        """What is visible in the elements that match."""
        return self.run("return [...document.querySelectorAll(arguments[0])]"
                        ".filter((each) => each.checkVisibility())"
                        ".map((each) => each.innerText).join('\\n')", selector)

    def wait_for_text(self, selector, text):
        self.wait(lambda: text in self.text(selector), f"{selector} never said {text!r}")

    def pointer_on_map(self, right, down):
        """Actions that start so many pixels from the map's middle."""
        return ActionChains(self.driver, 0).move_to_element_with_offset(
            self.find("#map"), round(right), round(down))

    def pixels_per_m(self):
        self.wait_for_text("#scale", " m")
        return self.run("const bar = document.querySelector('#scale');"
                        "return parseFloat(bar.style.width) / parseFloat(bar.textContent)")

    def map_colour(self, right, down):
        return self.run("const map = document.querySelector('#map');"
                        "return [...map.getContext('2d').getImageData(map.width / 2 + arguments[0],"
                        "map.height / 2 + arguments[1], 1, 1).data]", right, down)[:3]

    def script_errors(self):
        """Uncaught exceptions and breaches of the content security policy, since the last call."""
        return [entry["message"] for entry in self.driver.get_log("browser")
                if entry["level"] == "SEVERE" and entry["source"] != "network"]
