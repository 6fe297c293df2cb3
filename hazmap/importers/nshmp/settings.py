"""`config.json` and `gmm.xml`."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hazmap.config.document import Document
from hazmap.errors import Problem
from hazmap.importers.nshmp.elements import Element, read_xml

_RELATIONS = {
    "AB_03_GLOBAL_SLAB": "AtkinsonBoore2003Slab",
    "AS_97": "AbrahamsonSilva1997",
    "BJF_97": "BooreJoynerFumal1997",
    "CB_03": "CampbellBozorgnia2003",
    "SADIGH_97": "Sadigh1997",
    "YOUNGS_97_INTERFACE": "Youngs1997Interface",
    "YOUNGS_97_SLAB": "Youngs1997Slab",
}
_MODEL_KEYS = "name surfaceSpacing ruptureFloating ruptureVariability pointSourceType areaGridScaling"
_TRUNCATIONS = {
    "NONE": 0,
    "TRUNCATION_OFF": "none",
    "TRUNCATION_3SIGMA_UPPER": 3,
    "TRUNCATION_UPPER_ONLY": None,
}


@dataclass(frozen=True)
class ModelSettings:
    """The `model` section of each config.json from the model's folder down. A later one wins."""

    by_key: dict[str, Element] = field(default_factory=dict)

    def under(self, folder: Path) -> "ModelSettings":
        if not (path := folder / "config.json").is_file():
            return self
        values = _section(Document.read(path), path, "model")
        return ModelSettings(self.by_key | {key: found.allow(_MODEL_KEYS) for key, found in values.items()})

    def of(self, key: str, user: Element) -> Element:
        if key not in self.by_key:
            raise user.error(f"needs model.{key} in a config.json")
        return self.by_key[key]


def _section(document: Document, path: Path, name: str) -> dict[str, Element]:
    """Each value as an element of one attribute, which so is read and blamed as those of the XML are."""
    section = document.tree.get(name) or {}
    with document.blame(name):
        if not isinstance(section, dict):
            raise Problem("expected a mapping of keys to values")
    places = getattr(section, "places", {})
    texts = {key: ",".join(map(str, v)) if isinstance(v, list) else str(v) for key, v in section.items()}
    return {
        key: Element(path, places[key].line, name, {key: text})
        for key, text in texts.items()
        if section[key] is not None
    }


def job_settings(folder: Path) -> dict[str, Any]:
    document = Document.read(path := folder / "config.json")
    model, hazard, site = (_section(document, path, name) for name in ("model", "hazard", "site"))
    hazard = _section(document, path, "curve") | hazard  # the section's earlier name
    job: dict[str, Any] = {"title": model["name"].word("name") if "name" in model else folder.absolute().name}
    job |= {"sites": {"vs30": site["vs30"].number("vs30")}} if "vs30" in site else {}
    job["imts"] = _imts(hazard["imts"]) if "imts" in hazard else ["PGA", "SA(0.2)", "SA(1.0)"]
    job["maps"] = ["2% in 50", "10% in 50"]
    level = hazard["truncationLevel"].number("truncationLevel", 0) if "truncationLevel" in hazard else 3
    stated = (
        hazard["exceedanceModel"].choice("exceedanceModel", _TRUNCATIONS)
        if "exceedanceModel" in hazard
        else None
    )
    job["truncation"] = level if stated is None else stated
    if "defaultImls" in hazard:
        job["levels"] = hazard["defaultImls"].numbers("defaultImls")
    for key, found in hazard.items():
        # These two change nothing that an importable model computes.
        if key not in ("gmmUncertainty", "valueFormat"):
            found.allow("imts truncationLevel exceedanceModel defaultImls")
    return job


def _imts(element: Element) -> list[str]:
    imts = []
    for word in element.word("imts").split(","):
        period = re.fullmatch(r"SA(\d+)P(\d+)", word)
        if not period and word != "PGA":
            raise element.error(f"hazmap cannot represent the measure {word[:60]}")
        imts.append(f"SA({period[1]}.{period[2]})" if period else word)
    return imts


def read_relations(path: Path) -> dict[str, Any]:
    """A second <ModelSet> takes over beyond the first one's distance."""
    sets = read_xml(path, "GroundMotionModels").allow(children="ModelSet").some("ModelSet")
    if len(sets) > 2:
        raise sets[2].error("hazmap can represent two of these, but no more")
    relations = {"max_distance_km": sets[-1].number("maxDistance"), "models": _weights(sets[0])}
    if len(sets) == 2:
        relations["beyond"] = {"distance_km": sets[0].number("maxDistance"), "models": _weights(sets[1])}
    return relations


def _weights(model_set: Element) -> dict[str, float]:
    weights = {}
    for model in model_set.allow("maxDistance id", "Model").some("Model"):
        if (name := model.allow("id weight").choice("id", _RELATIONS)) in weights:
            raise model.error(f"{model.word('id')} is given twice")
        weights[name] = model.number("weight")
    return weights
