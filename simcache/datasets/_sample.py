"""Two small files on which to try the readers."""

from pathlib import Path


def sample_files() -> tuple[Path, Path]:
    """The paths of a catalog and of a request log for a made-up semantic cache.

    Both are synthetic. The labels are questions in groups of paraphrases, and the 8-D vectors,
    meant for metric="cosine", are drawn at random around a centre for each group.
    """
    folder = Path(__file__).parent
    return folder / "sample_catalog.csv", folder / "sample_requests.csv"
