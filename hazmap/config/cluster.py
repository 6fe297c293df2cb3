"""The workers that a job asks a batch system for."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from hazmap.config.schema import Section
from hazmap.errors import Problem


def _matching(pattern: str, form: str) -> Any:
    """These values go into a job script, where anything looser could become a command."""

    def check(text: str) -> str:
        if not re.fullmatch(pattern, text, re.ASCII):
            raise Problem(f"should be {form}, but is {text!r}")
        return text

    return AfterValidator(check)


Word = Annotated[str, _matching(r"[\w.,+@][\w.,+@-]*", "letters, digits and . , + @ _ -")]


class Slurm(Section):
    type: Literal["slurm"]
    jobs: Annotated[int, Field(ge=1, le=10_000)]
    cores: Annotated[int, Field(ge=1, le=1024)] = 4
    memory_gb: Annotated[int, Field(ge=1, le=10_000)] = 4
    walltime: Annotated[str, _matching(r"(\d+-)?\d+:\d\d:\d\d", "a time such as 01:30:00")] = "01:00:00"
    partition: Word | None = None
    account: Word | None = None
    interface: Word | None = None
    log_folder: Annotated[str, _matching(r"[\w./+@-]+", "a path without spaces")] = "slurm-logs"
    directives: list[Annotated[str, _matching(r"-[ -~]+", "one option of sbatch")]] = Field(default=[])
    prologue: list[str] = Field(default=[])
