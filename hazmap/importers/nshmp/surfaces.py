"""Fault and interface sources."""

import math
from typing import Any

from hazmap.errors import warn
from hazmap.importers.nshmp import distributions
from hazmap.importers.nshmp.context import Context, tidy
from hazmap.importers.nshmp.distributions import CERTAIN, Uncertainty
from hazmap.importers.nshmp.elements import Element

_FLOATING = {"OFF": "none", "STRIKE_ONLY": "strike", "ON": "strike-and-dip"}
_SCALINGS = {
    "NSHM_FAULT_WC94_LENGTH": "wc94-length",
    "NSHM_SUB_GEOMAT_LENGTH": "geomatrix-length",
    "PEER": "peer",
}
_PEER_AREA_SIGMA = 0.25
# The 2007 Alaska model's depth for this relation, which the XML has no place for.
_YOUNGS_INTERFACE_DEPTH_KM = 20
_BUDGETS_DIFFER_BY = 2.0


def add_surfaces(root: Element, context: Context) -> None:
    settings = root.allow("id name weight", "Settings Source").optional("Settings")
    settings.allow(children="DefaultMfds MagUncertainty SourceProperties")
    defaults = distributions.read_defaults(settings)
    uncertainty = Uncertainty.of(settings.optional("MagUncertainty"))
    is_interface = root.tag == "SubductionSourceSet"
    for source in root.some("Source"):
        given = source.allow("id name", "IncrementalMfd Geometry").some("IncrementalMfd")
        mfds = [mfd for one in given for mfd in distributions.with_defaults(one, defaults)]
        weights = [mfd.number("weight", 0, 1) for mfd in mfds]
        if not sum(weights):
            raise source.error("the weights of its distributions are all 0")
        _compare_budgets(source, mfds, weights, context)
        kind, geometry = _geometry(source.one("Geometry"), is_interface, context)
        by_rupture: dict[bool, list[tuple[Element, float]]] = {}
        for mfd, weight in zip(mfds, weights, strict=True):
            if weight:
                by_rupture.setdefault(distributions.floats(mfd), []).append((mfd, weight))
        for floats, members in by_rupture.items():
            # Distributions add, so their weights may sum to more than a source's weight can be.
            total = sum(weight for _, weight in members)
            parts = [
                (
                    distributions.recurrence(mfd, _applied(uncertainty, mfd, is_interface), max(total, 1)),
                    weight,
                )
                for mfd, weight in members
            ]
            rupture = _rupture(source, settings, context) if floats else {"floating": "none"}
            name = source.word("name") + (", floating" if floats else ", whole") * (len(by_rupture) > 1)
            keys = {"rupture": rupture, "recurrence": distributions.weighted(parts)} | geometry
            context.add(source, name, kind, root.number("weight", 0, 1) * min(total, 1), keys)


def _applied(uncertainty: Uncertainty, mfd: Element, is_interface: bool) -> Uncertainty:
    """On an interface, nshmp-haz has no cutoff, and never shifts a single magnitude."""
    if not is_interface:
        return uncertainty
    shifts = uncertainty.shifts if mfd.word("type") == "GR" else CERTAIN.shifts
    return uncertainty._replace(shifts=shifts, cutoff=-math.inf)


def _geometry(geometry: Element, is_interface: bool, context: Context) -> tuple[str, dict[str, Any]]:
    geometry.allow("depth dip rake width", "Trace LowerTrace" if is_interface else "Trace")
    keys: dict[str, Any] = {"rake": geometry.number("rake")}
    relations = context.imported.ground_motion[context.ground_motion][0]
    if any(
        "Youngs1997Interface" in zone["models"] for zone in (relations, relations.get("beyond", relations))
    ):
        keys["hypocentre_depth_km"] = _YOUNGS_INTERFACE_DEPTH_KM
    if geometry.all("LowerTrace"):
        upper, lower = (
            geometry.allow("rake", "Trace LowerTrace").one(tag) for tag in ("Trace", "LowerTrace")
        )
        return "interface", keys | {
            "upper_trace": upper.allow().points(),
            "lower_trace": lower.allow().points(),
        }
    dip, top_km = geometry.number("dip"), geometry.number("depth")
    bottom_km = tidy(top_km + geometry.number("width") * math.sin(math.radians(dip)))
    trace = geometry.one("Trace").line_on_map()
    return "fault", keys | {"dip": dip, "top_km": top_km, "bottom_km": bottom_km, "trace": trace}


def _rupture(source: Element, settings: Element, context: Context) -> dict[str, Any]:
    def setting(key: str) -> Element:
        return context.settings.of(key, source)

    if (floating := setting("ruptureFloating").choice("ruptureFloating", _FLOATING)) == "none":
        return {"floating": floating}
    scaling = (
        settings.optional("SourceProperties").allow("ruptureScaling").choice("ruptureScaling", _SCALINGS)
    )
    spread = {}
    if floating == "strike-and-dip" and setting("ruptureVariability").flag("ruptureVariability"):
        if scaling != "peer":
            raise source.error("hazmap can represent ruptureVariability only with PEER scaling")
        spread = {"area_sigma": _PEER_AREA_SIGMA}
    floating = "strike" if scaling == "geomatrix-length" else floating  # it always takes the full width
    spacing_km = setting("surfaceSpacing").number("surfaceSpacing")
    return {"scaling": scaling, "floating": floating, "spacing_km": spacing_km} | spread


def _compare_budgets(source: Element, mfds: list[Element], weights: list[float], context: Context) -> None:
    """Distributions whose weights make them alternatives describe one fault, and so one moment rate."""
    budgets = sorted(
        (distributions.moment_rate(*distributions.stated_rates(mfd)), mfd.word("type"))
        for mfd, weight in zip(mfds, weights, strict=True)
        if weight
    )
    (least, kind), (most, other) = budgets[0], budgets[-1]
    if sum(weights) < 1.001 and most > least * _BUDGETS_DIFFER_BY:
        ratio = f"{most / least:.3g} times less than" if least else "against"
        sentence = (
            f"{source.word('name')}: its {kind} distribution spends {least:.3g} N m a year, {ratio} the "
            f"{most:.3g} of its {other} alternative. Both were imported as they stand."
        )
        warn(f"{source.place}: {sentence}")
        context.imported.note(sentence)
