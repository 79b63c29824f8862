"""The command or the Python that gives a result's numbers again."""

import shlex
from typing import Any

from mcviz.report.study_file import SUFFIX
from mcviz.study import Origin, Study

SAVED_NAME = f"study{SUFFIX}"


def command(study: Study) -> str | None:
    if study.origin is None:
        return f"mcviz check --study {SAVED_NAME}"
    return command_for(study.origin, "check", "--runs", str(study.runs))


def command_for(origin: Origin, verb: str, *more: str) -> str | None:
    """None where only Python can say it: an observation drawn from a chosen true model."""
    if origin.truth is not None:
        return None
    values = [word for name, value in _set(origin).items() for word in ("--set", f"{name}={value}")]
    return shlex.join(["mcviz", verb, "--model", origin.model, *values, "--seed", str(origin.seed), *more])


def python_result(study: Study, *lines: str, group: str | None = None) -> str:
    """Code that makes `study` and `result`, followed by `lines`."""
    if study.origin is None:
        made = f'mcviz.open_study("{SAVED_NAME}")' + (f".groups()[{group!r}]" if group else "")
        made += "  # save it on the Review page"
    else:
        made = f"mcviz.simulate({_arguments(study.origin, runs=study.runs)})"
    return _script(f"study = {made}", "result = mcviz.assess(study)", *lines)


def python_setup(origin: Origin, *lines: str) -> str:
    """Code that makes `setup`, followed by `lines`."""
    return _script(f"setup = mcviz.prepare({_arguments(origin)})", *lines)


def _script(*lines: str) -> str:
    imports = [line for line in lines if line.startswith(("from ", "import "))]
    return "\n".join(["import mcviz", *imports, "", *(line for line in lines if line not in imports)])


def _arguments(origin: Origin, **more: Any) -> str:
    words = [
        repr(origin.model),
        *(f"{k}={v!r}" for k, v in {**more, "seed": origin.seed, **_set(origin)}.items()),
    ]
    if truth := origin.truth:
        words.append(f"truth=mcviz.Truth({truth.model!r}, {dict(truth.values)!r}, seed={truth.seed})")
    return ", ".join(words)


def _set(origin: Origin) -> dict[str, Any]:
    """Defaults are spelt out too, so that the line outlives any change to them."""
    return {name: value for name, value in origin.values.items() if value is not None}
