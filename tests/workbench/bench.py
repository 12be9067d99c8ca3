"""Starts the workbench as a user would, and works it in a browser."""

import signal
import subprocess
import sys
from contextlib import contextmanager

LAPTOP = {"width": 1366, "height": 680}


@contextmanager
def served(folder):
    """The address that it prints. It must end quietly on Ctrl+C."""
    command = [sys.executable, "-m", "dynflow", "ui", str(folder)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            yield next(line.strip() for line in server.stdout if line.startswith("http://"))
        finally:
            server.send_signal(signal.SIGINT)
            complaints = server.communicate(timeout=60)[1]
            sys.stderr.write(complaints)
    assert (server.returncode, complaints) == (0, ""), complaints


class User:
    """`mishaps` gathers console errors, and requests that go anywhere but to the workbench."""

    def __init__(self, browser, address):
        self.page, self.mishaps = browser.new_page(viewport=LAPTOP), []
        own = (address.partition("?")[0], "data:", "blob:")
        self.page.set_default_timeout(60_000)
        self.page.on("console", lambda m: m.type == "error" and self.mishaps.append(m.text))
        self.page.on("pageerror", lambda error: self.mishaps.append(str(error)))
        self.page.on("request", lambda r: r.url.startswith(own) or self.mishaps.append(r.url))
        self.page.goto(address)
        self.await_connection()

    def await_connection(self):
        self.page.wait_for_function("window.socket?.connected")

    def click(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).click()

    def tab(self, name):
        self.click(name, "tab")
        self.page.get_by_role("tab", name=name, exact=True, selected=True).wait_for()

    def field(self, label):
        return self.page.get_by_label(label, exact=True).locator("visible=true").first

    def type(self, label, text):
        self.field(label).click()
        self.page.keyboard.press("Control+A")
        self.page.keyboard.insert_text(text)  # at once, so that a slow machine makes it one edit
        self.page.keyboard.press("Tab")

    def await_text(self, label, wanted=None):
        """What a field holds, once the workbench has filled it in."""
        script = "([field, wanted]) => wanted ? field.value === wanted : field.value"
        self.page.wait_for_function(script, arg=[self.field(label).element_handle(), wanted])
        return self.field(label).input_value()

    def choose(self, label, option):
        self.await_rest()
        self.page.locator(f".q-select:has([aria-label='{label}'])").click()
        self.click(option, "option")
        self.page.get_by_role("listbox").wait_for(state="hidden")

    def give_files(self, zone, *files):
        with self.page.expect_file_chooser() as chooser:
            self.page.locator(".drop", has_text=zone).click()
        chooser.value.set_files(files)

    def sees(self, text):
        found = self.page.get_by_text(text).locator("visible=true").first
        found.wait_for()
        return found

    def box(self, name):
        return self.page.locator(".chart").get_by_role("button", name=name, exact=True)

    def _pixel(self, x):
        """Where a number on the plot's x axis lies on the screen."""
        plot = self.page.locator(".figure")
        area = plot.locator(".nsewdrag").first.bounding_box()
        low, high = plot.evaluate("plot => plot._fullLayout.xaxis.range")
        return area["x"] + area["width"] * (x - low) / (high - low), area["y"] + area["height"] / 2

    def await_rest(self):
        """A plot that is drawn anew ends a drag, and a fault that appears moves the fields."""
        self.page.locator(".workbench[aria-busy=false]").wait_for()

    def await_mouse_mode(self, mode):
        script = "mode => document.querySelector('.figure')?._fullLayout?.dragmode === mode"
        self.page.wait_for_function(script, arg=mode)
        self.await_rest()

    def drag(self, start, end, mode="select"):
        self.await_mouse_mode(mode)
        self.page.mouse.move(*self._pixel(start))
        self.page.mouse.down()
        self.page.mouse.move(*self._pixel(end), steps=5)
        self.page.mouse.up()

    def point_at(self, x):
        self.await_mouse_mode(False)
        self.page.mouse.move(*self._pixel(x), steps=2)
        self.page.locator(".figure .hovertext").first.wait_for()
        self.page.mouse.down()
        self.page.mouse.up()
