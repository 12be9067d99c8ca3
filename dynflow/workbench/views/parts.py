"""What the views are made of, and how they follow the session."""

from __future__ import annotations

import inspect
from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from nicegui import ui

from ...errors import DynflowError
from ...text import printable_lines
from ..session import Session

_NOT_BUILT = object()


def box(classes: str = "", tag: str = "div") -> ui.element:
    return ui.element(tag).classes(classes)


def text(content: str, classes: str = "") -> ui.label:
    return ui.label(shown(content)).classes(classes)


def shown(content: str) -> str:
    return printable_lines(content.replace("\t", "    ").split("\n"))


def toggle(element: ui.element, name: str, is_on: object) -> None:
    """A class of the style sheet."""
    element.classes(name) if is_on else element.classes(remove=name)


def heading(content: str) -> None:
    text(content, "heading").props("role=heading aria-level=2")


def follow(session: Session, update: Callable[[], object]) -> None:
    """Calls `update` now and after each change, for as long as the enclosing element is there."""
    owner = ui.context.slot.parent

    def listener() -> bool:
        if not owner.is_deleted:
            with owner:
                update()
        return not owner.is_deleted

    session.listeners.append(listener)
    listener()


def region(
    session: Session, shape: Callable[[], object], build: Callable[[], object], classes: str = ""
) -> None:
    """It is built anew only when its `shape` changes, so a field in it keeps the focus."""
    container, built = box("contents"), _NOT_BUILT

    def update() -> None:
        nonlocal built
        if (wanted := shape()) != built:
            built = wanted
            container.clear()
            with container, box(classes or "stack"):
                build()

    follow(session, update)


def notes(session: Session, lines: Callable[[], Iterable[str]], classes: str) -> None:
    """Lines that come and go, such as the faults of a field."""
    label = ui.label().classes(classes)

    def update() -> None:
        label.text = shown("\n".join(dict.fromkeys(lines())))
        label.visible = bool(label.text)

    follow(session, update)


def handler(session: Session, action: Callable[..., Any]) -> Callable[..., Awaitable[None]]:
    """Keeps `action` inside the folder, and shows its refusal. Its button may vanish meanwhile."""
    client = ui.context.client

    async def handle(*arguments: Any) -> None:
        with client, session.folder.confining():
            try:
                if inspect.iscoroutine(result := action(*arguments)):
                    await result
            except DynflowError as error:
                refuse(session.folder.shortened(str(error)))

    return handle


def tell(message: str) -> None:
    ui.notify(shown(message), position="bottom-left")


def refuse(message: str) -> None:
    close = [{"label": "Close", "color": "white"}]
    ui.notify(shown(message), type="negative", position="top", timeout=8000, actions=close)


def button(
    session: Session,
    label: str,
    action: Callable[[], Any],
    icon: str | None = None,
    look: str = "flat",
) -> ui.button:
    handle = handler(session, action)
    return ui.button(shown(label), icon=icon, on_click=lambda: handle()).props(
        f"{look} dense no-caps"
    )


def icon_button(session: Session, icon: str, purpose: str, action: Callable[[], Any]) -> ui.button:
    made = button(session, "", action, icon).props("round size=sm")
    made.props["aria-label"] = made.props["title"] = shown(purpose)
    return made


def clickable(session: Session, action: Callable[[], Any], classes: str) -> ui.element:
    handle = handler(session, action)
    return box(classes, "button").on("click", lambda: handle(), [])


def tabs(session: Session, what: str, names: list[str]) -> Callable[[], str]:
    """A row of tabs. Gives the function that tells which is open."""

    def chosen() -> str:
        return name if (name := session.choices.get(what)) in names else names[0]

    def build() -> None:
        for name in names:
            with clickable(session, lambda name=name: session.choose(what, name), "tab") as tab:  # type: ignore[misc]
                tab.props(f"role=tab aria-selected={str(name == chosen()).lower()}")
                text(name)

    region(session, chosen, build, "tabs")
    return chosen


@contextmanager
def dialog(title: str) -> Iterator[ui.dialog]:
    with ui.dialog(value=True) as window, ui.card().classes("stack dialog"):
        window.on("hide", window.delete)
        heading(title)
        yield window


async def confirmed(question: str, answer: str) -> bool:
    with dialog(question) as window, box("across end"):
        ui.button("Cancel", on_click=lambda: window.submit(False)).props("flat no-caps")
        ui.button(answer, on_click=lambda: window.submit(True)).props("unelevated no-caps")
    return bool(await window)
