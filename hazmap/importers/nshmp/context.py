"""What the sources of one file share."""

from dataclasses import dataclass
from typing import Any

from hazmap.importers.imported import Imported
from hazmap.importers.nshmp.elements import Element
from hazmap.importers.nshmp.settings import ModelSettings


@dataclass(frozen=True)
class Context:
    imported: Imported
    settings: ModelSettings
    group: str
    ground_motion: str

    def add(self, origin: Element, name: str, kind: str, weight: float, keys: dict[str, Any]) -> None:
        head = {"name": self.imported.unique(name[:190]), "group": self.group, "type": kind}
        weighted = {} if tidy(weight) == 1 else {"weight": tidy(weight)}
        source = head | {"ground_motion": self.ground_motion} | weighted | keys
        self.imported.sources.append((source, origin.place))


def tidy(value: float) -> float:
    """Without the noise that arithmetic leaves in the last digits."""
    return float(f"{value:.10g}")
