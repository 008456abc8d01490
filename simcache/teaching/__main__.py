"""Hand out, check and grade the course's assignments."""

import argparse
import sys
from importlib.util import find_spec
from pathlib import Path

from simcache._arguments import whole_number
from simcache.teaching import check


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m simcache.teaching", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    release = commands.add_parser("release", help="make the student versions")
    release.add_argument(
        "source",
        nargs="?",
        type=Path,
        default=Path("notebooks/assignments"),
        help="an assignment with its solutions, or a folder of them (default: %(default)s)",
    )
    release.add_argument("--replace", action="store_true", help="replace a different version")
    grade = commands.add_parser("grade", help="run a folder of submissions and write their marks")
    feedback = commands.add_parser("feedback", help="write a page for each graded student")
    for command in (grade, feedback):
        command.add_argument("assignment", help="its name, such as a1-che")
    grade.add_argument("folder", type=Path, help="holds a folder or a file for each student")
    grade.add_argument(
        "--timeout", type=int, default=30, help="seconds allowed for a cell (default: %(default)s)"
    )
    grade.add_argument("--again", action="store_true", help="run unchanged submissions too")
    for command in (release, grade, feedback):
        command.add_argument(
            "--course",
            type=Path,
            default=Path("classroom"),
            help="the working folder, which holds the gradebook (default: %(default)s)",
        )
    checker = commands.add_parser("check", help="check a notebook before handing it in")
    checker.add_argument("notebook", type=Path)
    return parser


def _run(arguments: argparse.Namespace) -> int:
    if arguments.command == "check":
        print(report := check(arguments.notebook))
        return int(bool(report.damage or report.unfinished))
    if find_spec("nbgrader") is None:
        raise ValueError(f"{arguments.command} needs nbgrader; run: python -m pip install nbgrader")
    from simcache.teaching import _course, _feedback, _grade, _release  # These import nbgrader.

    _course.prepare_environment()
    if arguments.command == "release":
        _release.release(arguments.source, arguments.course, arguments.replace)
        return 0
    assignment = _course.find(arguments.course, arguments.assignment.removesuffix(".ipynb"))
    if arguments.command == "grade":
        timeout = whole_number("--timeout", arguments.timeout, 1)
        _grade.grade(assignment, arguments.folder, timeout, arguments.again)
    else:
        _feedback.feedback(assignment)
    return 0


def _main() -> int:
    try:
        return _run(_parser().parse_args())
    except (OSError, ValueError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Stopped. Run the same command to carry on.", file=sys.stderr)
        return 130


if __name__ == "__main__":
    sys.exit(_main())
