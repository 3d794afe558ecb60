"""The one exception that stands for a user's mistake."""

from pydantic import ValidationError


class FrissonError(Exception):
    """Bad input. The message names the cause and the remedy."""


class NewerFormat(FrissonError):
    """A stored file whose format version this Frisson does not know."""

    def __init__(self, path: object) -> None:
        super().__init__(f"{path} is from a newer Frisson; upgrade this one")


def shown(text: object, limit: int = 60) -> str:
    """Quote a user's text for a message: short, and with control characters escaped."""
    text = str(text)
    return repr(text if len(text) <= limit else text[:limit] + "...")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def printable(text: str) -> str:
    """Escape whatever a terminal would act on."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def first_problem(error: ValidationError) -> tuple[str, str]:
    """The dotted field name and plain wording of a validation's first complaint."""
    problem = error.errors()[0]
    wording = problem["msg"].removeprefix("Value error, ")
    return ".".join(map(str, problem["loc"])), wording[:1].lower() + wording[1:]
