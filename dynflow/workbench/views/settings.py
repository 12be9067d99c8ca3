"""The column beside the flow chart: inputs, parameters, limits and files."""

from __future__ import annotations

from functools import partial

from ...definition.input_model import Input
from ..job import REMOVED
from ..parameters import Parameter
from ..session import Session
from .fields import Form, more, text_of
from .files import file_list, general_drop_zone
from .parts import box, clickable, follow, heading, icon_button, region, shown, tell, text, toggle

_LIMITS = ("min", "max", "guard_band")


def settings(session: Session) -> None:
    def declared() -> object:
        preview = session.preview
        parameters = [(p.name, p.axis, p.declared.choices) for p in preview.parameters.values()]
        return list(preview.inputs), parameters, session.job and session.job.is_workflow

    region(session, declared, partial(_declared, session))
    region(session, lambda: session.preview.numbers, partial(_limits, session))
    form = Form(session)
    with more(session, "Name and description", []):
        for key, help in (("name", "The run and its folder get it."), ("description", "")):
            with form.below(key).row(key, help):
                form.below(key).text(key, literal=True)
    heading("Files")
    file_list(session)


def _declared(session: Session) -> None:
    preview = session.preview
    if preview.inputs:
        heading("Inputs")
    for name, declared in preview.inputs.items():
        _input(session, name, declared)
    general_drop_zone()
    if preview.parameters:
        heading("Parameters")
    for parameter in preview.parameters.values():
        _parameter(session, parameter)


def _input(session: Session, name: str, declared: Input) -> None:
    form = Form(session, "inputs", name)

    def select() -> None:
        if not form.entries:
            session.choices["input"] = "Data"
        session.select(name)

    with box("across") as row:
        with clickable(session, select, "entry input grow") as card:
            card.props["aria-label"], card.props["data-drop"] = f"input {name}", name
            text(name + " (optional)" * declared.optional, "name")
            origin = text("", "help")
        remove = icon_button(session, "close", f"Leave out {name}", partial(form.set, REMOVED))

    def update() -> None:
        stated = (form.entries.get(key) for key in ("file", "files", "value", "values", "run"))
        otherwise = (
            "given by the workflow" if declared.is_bound else "Click, or drop its file here."
        )
        origin.text = shown(text_of(next((v for v in stated if v is not None), otherwise))[:80])
        card.props["aria-pressed"] = str(session.selected == name).lower()
        toggle(card, "faulty", form.faults)
        remove.visible = declared.optional and form.value is not None and not form.job.is_workflow

    with row:
        follow(session, update)


def _parameter(session: Session, parameter: Parameter) -> None:
    assert session.job is not None
    name, declared = parameter.name, parameter.declared
    form = Form(session, *session.job.parameter_key(name))
    empty = None if session.job.is_workflow else REMOVED

    def choose_on_a_plot() -> None:
        if place := session.preview.place_to_choose(parameter):
            session.select(place, tool=form.key)
        else:
            tell("There is no plot for it yet. Complete the inputs first.")

    with box("field stacked"):
        text(name, "name")
        with box("across"):
            if declared.choices:
                form.choice(name, declared.choices, declared.default)
            elif parameter.is_range:
                form.pair(name, empty)
            else:
                form.text(
                    name,
                    "required" if declared.required else text_of(declared.default),
                    empty=empty,
                )
            if parameter.axis:
                icon_button(session, "highlight_alt", f"Choose {name} on a plot", choose_on_a_plot)
        Form(session, "params", name).show_faults()
        form.explain_bare_numbers(lambda: parameter.unit)
        if declared.description:
            text(" ".join(declared.description.split()), "help")


def _limits(session: Session) -> None:
    forms = {name: Form(session, "limits", name) for name in session.preview.numbers}
    if not forms:
        return

    def unit_of(name: str) -> str | None:
        wire = session.preview.plan.outputs.get(name)
        return getattr(session.preview.values.get(wire.key) if wire else None, "unit", None)

    with more(session, "Limits, for a verdict", list(forms.values())):
        text("Give a unit with each limit. A guard band is an amount, or U.", "help")
        for name, form in forms.items():
            with box("field stacked"):
                text(name, "name")
                with box("across wrap limits"):
                    for key in _LIMITS:
                        form.below(key).text(f"{key} of {name}", key.replace("_", " "))
                form.show_faults()
                for key in _LIMITS:
                    form.below(key).explain_bare_numbers(partial(unit_of, name))
