"""A real slider in a real browser: the only test that sees the widgets' JavaScript."""

import os
import shutil

import pytest
from browser import CHROMIUM, PATIENCE, jupyterlab, new_page, run_all
from course import LESSONS
from playwright.sync_api import expect


@pytest.mark.skipif(
    not CHROMIUM and not os.environ.get("CI"),
    reason="no browser: install chromium, or set CHROMIUM to its path",
)
@pytest.mark.parametrize("lesson", [LESSONS[0], LESSONS[2]], ids=lambda path: path.stem)
def test_dragging_a_slider_changes_the_picture(lesson, tmp_path):
    shutil.copy(lesson, tmp_path)
    with jupyterlab(tmp_path) as address, new_page() as page:
        run_all(page, address(lesson.name))
        cell = page.locator(".jp-CodeCell", has_text="widgets.").first
        first = "cells.findIndex(c => c.model.sharedModel.getSource().startsWith('widgets.'))"
        page.evaluate(
            "() => { const book = jupyterapp.shell.currentWidget.content, cells = book.widgets;"
            f"return book.scrollToItem({first}, 'center') }}"
        )
        picture = cell.locator("img.widget-image")
        expect(picture).not_to_have_js_property("naturalWidth", 0, timeout=PATIENCE)
        source, before = picture.get_attribute("src"), picture.screenshot()

        cell.locator(".noUi-handle").first.hover()
        page.mouse.down()
        track = cell.locator(".noUi-base").first.bounding_box()
        page.mouse.move(track["x"] + track["width"], track["y"], steps=5)
        page.mouse.up()

        expect(picture).not_to_have_attribute("src", source, timeout=PATIENCE)
        expect(picture).not_to_have_js_property("naturalWidth", 0, timeout=PATIENCE)
        assert picture.screenshot() != before
        assert cell.locator("img").count() == 1
        assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
