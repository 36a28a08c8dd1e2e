"""Headless Chromium, driven as a user would: by the words on the page."""
import os
import re
import shutil

from selenium import webdriver
from selenium.common.exceptions import (ElementClickInterceptedException, ElementNotInteractableException,
                                        StaleElementReferenceException)
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.action_chains import ActionChains
from selenium.webdriver.support.select import Select

from waiting import wait_for

HOSTILE = """<img src=x onerror="console.error(1)"><b>'&amp;"""
LAPTOP, PHONE = (1280, 800), (380, 740)
FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
         "--disable-component-update", "--disable-sync", "--disable-dev-shm-usage", "--no-proxy-server",
         "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--mute-audio", "--hide-scrollbars"]

# The first visible match within the topmost dialog, or else within the page.
FIND = """
const [selector, words] = arguments;
const wordsOf = element => (element.getAttribute('aria-label') || element.innerText).trim();
return [...([...document.querySelectorAll('dialog[open]')].pop() || document).querySelectorAll(selector)]
  .find(element => element.checkVisibility() && (words === null || wordsOf(element).startsWith(words)));
"""


def start_chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or "chromium"
    for flag in FLAGS + (["--no-sandbox"] if os.geteuid() == 0 else []):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    options.ignore_local_proxy_environment_variables()
    driver = webdriver.Chrome(service=Service(shutil.which("chromedriver") or "chromedriver"), options=options)
    driver.set_script_timeout(120)
    return driver


class Page:
    def __init__(self, driver, url, downloads):
        self.driver, self.url, self.downloads, self.expected = driver, url, downloads, []
        self.command("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(downloads))
        self.command("Emulation.setTimezoneOverride", timezoneId="UTC")
        self.look(LAPTOP)

    def command(self, name, **parameters):
        return self.driver.execute_cdp_cmd(name, parameters)

    def look(self, size, theme="light", motion="reduce"):
        self.command("Emulation.setDeviceMetricsOverride", width=size[0], height=size[1], deviceScaleFactor=1,
                     mobile=False)
        self.command("Emulation.setEmulatedMedia", features=[{"name": "prefers-color-scheme", "value": theme},
                                                             {"name": "prefers-reduced-motion", "value": motion}])

    def open(self, fragment=""):
        self.driver.get("about:blank")
        self.driver.get(f"{self.url}/#{fragment}")
        return self

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def find(self, selector, words=None):
        return wait_for(lambda: self.run(FIND, selector, words), f"{selector} {words or ''}")

    def has(self, selector, words=None):
        return self.run(FIND, selector, words) is not None

    def text(self, selector="body"):
        return self.run("return [...document.querySelectorAll(arguments[0])].map(e => e.innerText).join('\\n')",
                        selector).replace("\xa0", " ")

    def sees(self, words, selector="body"):
        """`words` may be a compiled pattern, whose match is returned."""
        pattern = words if isinstance(words, re.Pattern) else re.compile(re.escape(words))
        return wait_for(lambda: pattern.search(self.text(selector)), f"{words!r} in {selector}")

    def click(self, words, selector="button:not([aria-busy]), a, summary"):
        def clicked():
            try:
                element = self.find(selector, words)
                self.run("arguments[0].scrollIntoView({block: 'center'})", element)
                element.click()
                return True
            except (StaleElementReferenceException, ElementClickInterceptedException, ElementNotInteractableException):
                return False

        wait_for(clicked, f"a click on {words}")

    def tap_again_once_changed(self, control):
        """A double tap at its worst: the second comes just as the first has had its effect."""
        self.driver.execute_async_script("""
            const [control, done] = arguments, scope = control.closest('dialog, .dock') || control;
            const before = scope.innerText;
            new MutationObserver((_, observer) => {
                if (scope.innerText === before) return;
                observer.disconnect();
                setTimeout(() => done(control.click()), 50);
            }).observe(scope, {subtree: true, childList: true});
            control.click();""", control)

    def is_uncovered(self, element):
        """Whether its middle is on the screen, with nothing over it."""
        return self.run("""const {x, y, width, height} = arguments[0].getBoundingClientRect();
            return arguments[0].contains(document.elementFromPoint(x + width / 2, y + height / 2));""", element)

    def enter(self, **values):
        for name, value in values.items():
            control = self.find(f"[name={name}]")
            if control.tag_name == "select":
                Select(control).select_by_value(value)
                continue
            if control.get_property("type").startswith("date"):  # the order of its parts depends on the locale
                self.run("arguments[0].value = arguments[1]", control, value)
                continue
            if control.get_property("type") != "file":
                control.clear()
            control.send_keys(str(value))

    def choose(self, name, words):
        Select(self.find(f"[name={name}]")).select_by_visible_text(words)

    def press(self, *keys):
        ActionChains(self.driver).send_keys(*keys).perform()

    def settle(self):
        """Waits until the timeline has loaded its view."""
        self.find(".timeline:not([aria-busy])")

    def point_at(self, share):
        """Actions that begin this far along the first lane's time axis."""
        canvas = self.find(".lane canvas")
        self.run("arguments[0].scrollIntoView({block: 'center'})", canvas)
        width = canvas.size["width"]
        left, right = 46, width - (44 if width > 600 else 20)
        offset = round(left + share * (right - left) - width / 2)
        return ActionChains(self.driver, duration=0).move_to_element_with_offset(canvas, offset, 0), right - left

    def ink(self, selector):
        """How many pixels of a plot are in colour: its axes and their text are grey."""
        return self.run("""
            const canvas = arguments[0];
            const {data} = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
            let count = 0;
            for (let i = 0; i < data.length; i += 4) count += data[i + 3] > 99 && Math.abs(data[i] - data[i + 2]) > 80;
            return count;""", self.find(selector))

    def downloaded(self, name):
        path = self.downloads / name
        return wait_for(lambda: path.exists() and path.read_bytes(), name)

    def expect_in_console(self, pattern):
        """Chromium logs each refused request as an error, so a test that causes one must say so."""
        self.expected.append(pattern)

    def console_errors(self):
        return [entry["message"] for entry in self.driver.get_log("browser") if entry["level"] == "SEVERE"
                and not any(re.search(pattern, entry["message"]) for pattern in self.expected)]

    def close(self):
        print(self.text())
        injected = self.run("return document.querySelectorAll('img[src=x], b').length")
        errors = self.console_errors()
        self.driver.get("about:blank")
        self.driver.get_log("browser")
        self.command("Storage.clearDataForOrigin", origin=self.url, storageTypes="local_storage")
        self.command("Emulation.setTimezoneOverride", timezoneId="")
        assert not errors, errors
        assert not injected, "text became markup"
