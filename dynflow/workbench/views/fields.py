"""Controls that each stand for one entry of the job, and show its faults."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from nicegui import ui
from nicegui.elements.mixins.value_element import ValueElement

from ... import units
from ...definition.document import dump_inline, parse_value, scalar_of
from ...errors import DynflowError, Key
from ...quantities.display.rounding import typeset
from ..job import REMOVED
from ..session import Session
from .parts import box, follow, notes, refuse, shown, text, toggle

LOOK = "dense outlined hide-bottom-space"
_BASE_UNITS: dict[str | int, str] = {"interval": "s", "start": "s", "f0": "Hz"}
_PAUSE = 250  # ms without a key, after which a text counts


def value_of(typed: str) -> Any:
    """As YAML would read it. What is no YAML stays text, and the check of the job refuses it."""
    if typed.startswith(("[", "{")):
        with suppress(DynflowError):
            return parse_value(typed, "")
    return scalar_of(typed)


def text_of(value: Any) -> str:
    return "" if value is None else value if isinstance(value, str) else dump_inline(value)


class Form:
    """The entries of the job below one key."""

    def __init__(self, session: Session, *key: str | int) -> None:
        assert session.job is not None
        self.session, self.job, self.key = session, session.job, key

    def below(self, *key: str | int) -> Form:
        return Form(self.session, *self.key, *key)

    @property
    def entries(self) -> dict[str, Any]:
        return self.job.entries(self.key)

    @property
    def value(self) -> Any:
        return self.job.value(self.key)

    def set(self, value: Any) -> None:
        self.session.edit({self.key: value})

    def set_entries(self, entries: Mapping[str, Any]) -> None:
        changes: dict[Key, Any] = {(*self.key, name): value for name, value in entries.items()}
        self.session.edit(changes)

    @property
    def faults(self) -> list[str]:
        return [p.cause for p in self.session.problems if p.concerns(self.key)]

    def show_faults(self, only_own: bool = False) -> None:
        """With `only_own`, those that no entry below it shows."""

        def own() -> list[str]:
            return [p.cause for p in self.session.problems if self.key in p.fields]

        notes(self.session, own if only_own else lambda: self.faults, "fault")

    def explain_bare_numbers(self, unit: Callable[[], str | None]) -> None:
        """A plot or a result may show another prefix than the one that such a number counts in."""

        def lines() -> list[str]:
            amounts = self.value if isinstance(self.value, list) else [self.value]
            bare = [a for a in amounts if type(a) in (int, float) and a != 0]
            if not bare or (own := unit()) in (None, units.ONE):
                return []
            return [f"{bare[0]:g} has no unit, so it counts as {bare[0]:g} {typeset(str(own))}."]

        notes(self.session, lines, "warning")

    def _tie(
        self,
        controls: list[ValueElement[Any]],
        write: Callable[[], None],
        show: Callable[[Any], list[Any]],
    ) -> None:
        """Both ways. What the user types is not set anew, so that their spelling stays."""
        known, is_showing = "", False

        def changed() -> None:
            nonlocal known, is_showing
            if is_showing or controls[0].is_deleted:
                return
            try:
                is_showing = True
                write()
                known = repr(self.value)
            except DynflowError as error:
                known = ""  # so the control goes back to what the job says
                refuse(str(error))
            finally:
                is_showing = False
            update()

        def update() -> None:
            nonlocal known, is_showing
            if not is_showing and repr(self.value) != known:
                known, is_showing = repr(self.value), True
                for control, value in zip(controls, show(self.value), strict=True):
                    control.value = value
                is_showing = False
            for control in controls:
                toggle(control, "faulty", self.faults)

        follow(self.session, update)
        for control in controls:
            control.on_value_change(changed)

    def _input(self, label: str, placeholder: str) -> ui.input:
        control = ui.input(placeholder=shown(placeholder)).props(f"{LOOK} debounce={_PAUSE}")
        control.props["aria-label"] = shown(label)
        return control

    def text(
        self, label: str, placeholder: str = "", literal: bool = False, empty: Any = REMOVED
    ) -> ui.input:
        control = self._input(label, placeholder)

        def write() -> None:
            typed = (control.value or "").strip()
            self.set(empty if not typed else typed if literal else value_of(typed))

        self._tie([control], write, lambda value: [text_of(value)])
        return control

    def pair(self, label: str, empty: Any = REMOVED) -> None:
        ends = [self._input(f"{label} {end}", end) for end in ("from", "to")]

        def write() -> None:
            typed = [(end.value or "").strip() for end in ends]
            self.set([value_of(end) for end in typed] if any(typed) else empty)

        def show(value: Any) -> list[str]:
            is_pair = isinstance(value, list) and len(value) == 2
            return [text_of(end) for end in value] if is_pair else [text_of(value), ""]

        self._tie([*ends], write, show)

    def choice(
        self,
        label: str,
        options: list[Any],
        default: Any = None,
        write: Callable[[Any], None] | None = None,
        optional: bool = False,
    ) -> None:
        """It can be cleared if it is `optional`. A value that is no option is shown too."""
        by_text = {text_of(option): option for option in options}
        control = select(label, {name: name for name in by_text}, optional)

        def show(value: Any) -> list[Any]:
            name = text_of(default if value is None else value)
            if name and name not in by_text:
                by_text[name] = value
                control.set_options({known: shown(known) for known in by_text})
            return [name or None]

        self._tie([control], lambda: (write or self.set)(by_text.get(control.value, REMOVED)), show)

    def switch(self, label: str) -> None:
        control = ui.checkbox(label).props("dense size=sm")
        self._tie([control], lambda: self.set(control.value or REMOVED), lambda v: [v is True])

    @contextmanager
    def row(self, label: str, help: str = "") -> Iterator[None]:
        with box("field"):
            text(label, "name")
            with box("across"):
                yield
            self.show_faults()
            self.explain_bare_numbers(lambda: _BASE_UNITS.get(self.key[-1]))
            if help:
                text(" ".join(help.split()), "help")

    def by_schema(self, name: str, schema: Mapping[str, Any], placeholder: str = "") -> None:
        """The row for the entry `name`, which a JSON Schema describes."""
        forms = [form for form in schema.get("anyOf", [schema]) if form.get("type") != "null"]
        entry, only = self.below(name), forms[0] if len(forms) == 1 else {}
        with entry.row(name, schema.get("description", "")):
            if "enum" in only:
                entry.choice(name, [o for o in only["enum"] if o.strip()], optional=True)
            elif only.get("type") == "boolean":
                entry.switch(name)
            else:
                entry.text(
                    name,
                    placeholder,
                    literal=only.get("type") == "string" or "id" in name.split("_"),
                )


def select(label: str, options: Mapping[Any, str], optional: bool = False) -> ui.select:
    labels = {key: shown(name) for key, name in options.items()}
    control = ui.select(labels, clearable=optional).props(f"{LOOK} options-dense")
    # A list that is drawn piece by piece as it scrolls can lose a click.
    control.props("virtual-scroll-slice-size=200 transition-duration=0")
    control.props["aria-label"] = shown(label)
    return control


@contextmanager
def more(session: Session, title: str, forms: list[Form]) -> Iterator[None]:
    """Folded away, until one of its entries has a value or a fault."""
    is_open = any(form.value is not None for form in forms)
    with ui.expansion(title, value=is_open).props("dense switch-toggle-side") as fold, box("stack"):
        follow(session, lambda: any(form.faults for form in forms) and fold.open())
        yield
