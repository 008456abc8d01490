"""nbval moves no slider, so every control of every widget is driven here."""

import itertools

import pytest
from course import WIDGETS

from simcache.plots.style import canvas, finish
from simcache.widgets.explorer import Explorer, slider


def ends(control):
    """The positions to visit: both ends of a slider, every entry of a menu."""
    count = len(control.options)
    return (0, count - 1) if hasattr(control, "continuous_update") else range(count)


def drive(explorer):
    """Take each control to its ends alone, then all of them to the corners; return the pictures."""
    controls = [c for c in explorer.controls.values() if hasattr(c, "options")]
    start = [c.index for c in controls]
    alone = [start[:k] + [i] + start[k + 1 :] for k, c in enumerate(controls) for i in ends(c)]
    corners = list(itertools.product(*((0, len(c.options) - 1) for c in controls)))
    pictures = set()
    for indices in alone + corners:
        for control, index in zip(controls, indices, strict=True):
            control.index = index
        if explorer.button:
            explorer.refresh()  # A click would swallow the error.
        pictures.add(bytes(explorer.image.value))
    return pictures


@pytest.mark.parametrize("name", WIDGETS)
def test_every_control_works_at_its_ends(name):
    explorer = WIDGETS[name]()
    assert len(drive(explorer)) > 1
    assert all(control.description for control in explorer.controls.values())


def reciprocal(x):
    figure, ax = canvas(height=1)
    ax.plot([0, 1 / x])
    return finish(figure, f"<b>1 over {x}</b>")


def test_an_error_inside_a_widget_fails_the_drive_and_is_shown():
    explorer = Explorer(reciprocal, {"x": slider("x", [0, 1, 2], 1)})
    with pytest.raises(ZeroDivisionError):
        drive(explorer)
    assert "division by zero" in explorer.caption.value


def test_caption_is_text_and_steps_stop_at_the_ends():
    explorer = Explorer(reciprocal, {"x": slider("x", [1, 2], 1)}, stepper="x")
    back, forward = explorer.step_buttons
    for button, expected in ((back, 1), (forward, 2), (forward, 2), (back, 1)):
        button.click()
        assert f"&lt;b&gt;1 over {expected}" in explorer.caption.value


def test_a_slow_widget_waits_for_its_button_and_says_it_is_busy():
    explorer = Explorer(reciprocal, {"x": slider("x", [1, 2], 1)}, button="Run")
    said = []
    explorer.caption.observe(lambda change: said.append(change.new), "value")
    explorer.controls["x"].value = 2
    assert "1 over 1" in explorer.picture.alt
    explorer.button.click()
    assert "Press" in said[0] and "Working" in said[1] and "1 over 2" in said[2]
