"""The form in which a reader uploads a catalog and a log."""

import ipywidgets as ipw

from simcache.catalog import METRICS
from simcache.widgets._upload_report import report
from simcache.widgets.explorer import Explorer, _lines, _look, menu, slider

# Jupyter's server drops the connection on a message over 10 MiB, so the kernel never sees a
# larger upload and cannot refuse it. All that we can do is say so beforehand.
_ADVICE = (
    "Each file can be up to 10 MB: CSV, TSV, xlsx or npz, and text may be zipped. "
    "If its name does not appear below the buttons, it was too large to arrive: "
    "press “Back to the sample”, and read the file by its path instead."
)


def _text(label: str, placeholder: str) -> ipw.Text:
    return ipw.Text(description=label, placeholder=placeholder, **_look())


def _upload_buttons() -> dict[str, ipw.FileUpload]:
    return {
        "catalog_file": ipw.FileUpload(description="Catalog"),
        "log_file": ipw.FileUpload(description="Log, if any"),
    }


class UploadForm(Explorer):
    """An explorer with two files among its controls. It starts on the sample files."""

    def __init__(self) -> None:
        self.uploads = _upload_buttons()
        settings = {
            "metric": menu("metric", [m for m in METRICS if m != "precomputed"], "cosine"),
            "threshold": _text("threshold d (a distance)", "empty: a suggested one"),
            "target": slider("hit rate wanted", [k / 20 for k in range(1, 20)], 0.7),
        }
        columns = {
            "rate": _text("rate", "the catalog's column of rates"),
            "label": _text("label", "the catalog's column of names"),
            "features": _text("features", "x, y, z or a pattern such as dim_*"),
            "column": _text("column", "the log's column of names"),
        }
        settings["threshold"].value = "0.15"
        super().__init__(report, self.uploads | settings | columns, button="Run")

        self.reset_button = ipw.Button(description="Back to the sample")
        self.reset_button.on_click(self._reset)
        self._start = {name: control.value for name, control in (settings | columns).items()}
        self.file_names, self._buttons = ipw.HTML(), ipw.HBox()
        self._show_uploads()
        self.children = [
            ipw.HTML(_lines(_ADVICE)),
            self._buttons,
            self.file_names,
            *settings.values(),
            ipw.Accordion(
                [ipw.VBox(list(columns.values()))],
                titles=["Column names, if a message asks for them"],
                layout={"max_width": "620px"},
            ),
            self.button,
            self.image,
            self.caption,
        ]

    def _show_uploads(self) -> None:
        self._buttons.children = [*self.uploads.values(), self.reset_button]
        for upload in self.uploads.values():
            upload.observe(self._name_files, "value")
        self.uploads["catalog_file"].observe(self._forget_sample_threshold, "value")
        self._name_files()

    def _name_files(self, _event: object = None) -> None:
        catalog, log = (u.value[0]["name"] if u.value else None for u in self.uploads.values())
        names = f"Catalog: {catalog or 'none yet'}. Log: {log or 'none'}."
        self.file_names.value = _lines(names if catalog or log else "Using the synthetic sample.")

    def _forget_sample_threshold(self, change: dict) -> None:
        """The sample's threshold means nothing in another catalog's units."""
        threshold = self.controls["threshold"]
        if change["new"] and not change["old"] and threshold.value == self._start["threshold"]:
            threshold.value = ""

    def _reset(self, _button: object) -> None:
        # A button whose file was too large waits for a reply for ever, so both are replaced.
        spent, self.uploads = self.uploads, _upload_buttons()
        self.controls |= self.uploads
        self._show_uploads()
        for name, upload in self.uploads.items():
            upload.observe(self._ask_for_click, "value")
            spent[name].close()
        for name, value in self._start.items():
            self.controls[name].value = value
        self.refresh()
