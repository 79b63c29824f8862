"""Notes and doubts as data: their kind, their text, and the options that settle them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from shlex import quote
from typing import Any

from mcviz.core.text import listing

_MOST_SHOWN = 6


@dataclass(frozen=True)
class Option:
    """Something that the user can set, and the values that are worth trying."""

    name: str  # as in Python: a keyword such as "where", or a field of ReadOptions
    values: Sequence[str] = ()
    together: bool = False  # the values are all to be given, and are not alternatives

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", tuple(map(str, self.values)))

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_columns", "_column").replace("_", "-")

    @property
    def as_typed(self) -> str:
        """Such as '--ended carry or --ended zero'."""
        if self.name == "header":  # the one option that is a pair of flags
            return "--header or --no-header"
        typed = [f"{self.flag} {quote(value)}" for value in self.values[:_MOST_SHOWN]] or [self.flag]
        more = " and so on" if len(self.values) > _MOST_SHOWN else ""
        return (" " if self.together else " or ").join(typed) + more


class Note(str):
    """A sentence about a study. Among a reading's `doubts`, it is a reason not to trust the verdict.

    As a string it ends with the flags of its options, for the command line. A page shows `text`.

    Attributes
    ----------
    kind : str
        A few words that stay the same whatever the data, such as "few labels match".
    text : str
    options : tuple of Option
        What would settle it, if anything would.
    """

    kind: str
    text: str
    options: tuple[Option, ...]

    def __new__(cls, kind: str, text: str, *options: Option) -> "Note":
        note = super().__new__(cls, with_flags(text, options))
        note.kind, note.text, note.options = kind, text, options
        return note

    def __getnewargs__(self) -> tuple[Any, ...]:
        return (self.kind, self.text, *self.options)

    def after(self, opening: str) -> "Note":
        return Note(self.kind, f"{opening}{self.text}", *self.options)


def with_flags(text: str, options: Sequence[Option]) -> str:
    if not options:
        return text
    return f"{text.removesuffix('.')} ({' or '.join(option.as_typed for option in options)})."


def across_parts(parts: Mapping[str, Iterable[Note]], noun: str) -> list[Note]:
    """Each part's notes under its name. A kind of note that three or more parts have is said once."""
    alike: dict[str, dict[str, list[Note]]] = {}
    for name, notes in parts.items():
        for note in notes:
            alike.setdefault(note.kind, {}).setdefault(name, []).append(note)
    said = []
    for by_part in alike.values():
        if len(by_part) < 3:
            said += [note.after(f"{name}: ") for name, notes in by_part.items() for note in notes]
            continue
        name, notes = next(iter(by_part.items()))
        which = (
            f"every {noun}"
            if len(by_part) == len(parts)
            else f"{len(by_part):,} {noun}s ({listing(by_part, 3)})"
        )
        example = "" if all(own == notes for own in by_part.values()) else f", such as {name}"
        said += [note.after(f"In {which}{example}: ") for note in notes]
    return said


def as_notes(sentences: Iterable[str]) -> tuple[Note, ...]:
    """Without repeats. A plain string, such as a model may give, is a remark that nothing settles."""
    return tuple(s if isinstance(s, Note) else Note("remark", s) for s in dict.fromkeys(sentences))
