import pytest

from hazmap.errors import InputError

WEIGHTS = "{Youngs1997Slab: 0.5, AtkinsonBoore2003Slab: 0.5}"
THIRDS = "{{Youngs1997Slab: {0}, AtkinsonBoore2003Slab: {0}, Sadigh1997: {0}}}"
SINGLE = "{type: single, magnitude: 7.0, rate: 0.01}"


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("bottom_km", "botom_km", 19, "Ridge.botom_km: unknown key 'botom_km'. Did you mean 'bottom_km'"),
        ("top_km: 0", "dip: 45", 18, "'dip' is given twice"),
        ("      dip: 90\n", "", 11, "Ridge: 'dip' is missing"),
        ("dip: 90", "dip: steep", 16, "expected a number, but found 'steep'"),
        ("dip: 90", "dip: nan", 16, "finite"),
        ("dip: 90", "dip:", 16, "expected a number, but found nothing"),
        ("dip: 90", "dip: 120", 16, "less than or equal to 90"),
        ("top_km: 0", "top_km: 15", 19, "must exceed top_km"),
        ("type: fault", "type: falt", 13, "Did you mean 'fault'"),
        ("      type: fault\n", "", 11, "'type' is missing"),
        ("ground_motion: deep", "ground_motion: depe", 24, "Did you mean 'deep'"),
        ("name: Mt. Spot", "name: Ridge", 22, "'Ridge' is given twice"),
        ("[179.0, 52.5]", "[52.5, 179.0]", 25, r"Points are \[lon, lat\]"),
        ("[-179.5, 52.0]", "[-179,5, 52]", 15, "has 3 value"),
        ("[[179.5, 52.0], [-179.5, 52.0]]", "ridge", 15, "no trace is named 'ridge'"),
        ("depth_km: 60", "depth_km: -60", 26, "greater than or equal to 0"),
        ("depth_km: 60", "depth_km: [50, 60]", 26, "mapping of values to their weights"),
        ("depth_km: 60", "depth_km: {50: 0.5, 60: 0.4}", 26, "sum to 0.9"),
        (WEIGHTS, THIRDS.format(0.33), 9, "deep.models: the weights sum to 0.99, not 1"),
        (WEIGHTS, "{Youngs1997Slab: 1.2, Sadigh1997: -0.2}", 9, "deep.models: .*sum to 1, but -0.2 is neg"),
        (SINGLE, f"[{SINGLE}, {SINGLE}]", 21, "weights sum to 2"),
        (SINGLE, "[]", 21, "weights sum to 0"),
        (SINGLE, "{type: listed, magnitudes: [6, 7], rates: [0.1]}", 21, "1 rates for 2 magnitudes"),
        (", rate: 0.01", "", 21, "nothing sets the rate"),
        ("rate: 0.01", "rate: -0.01", 21, "greater than or equal to 0"),
        ("rate: 0.01", "rate: 0.01, interval_years: 50", 21, "only one of rate and interval_years"),
        ("group: faults", "slip_rate_mm_yr: 5", 12, "sets the rate already"),
        ("scaling: wc94-length, ", "", 20, "need a scaling"),
        ("floating: strike", "floating: strike, aspect_ratio: 2", 20, "only with `floating: strike-and-dip`"),
        ("a_cumulative", "a", 28, "say which a this is"),
        ("a_cumulative", "a_per_bin", 28, "needs the bin_width"),
        ("max_magnitude: 7", "max_magnitude: 5", 28, "must exceed min_magnitude"),
        ("max_magnitude: 7", "max_magnitude: 7.05, limits: centres", 28, "is no centre"),
        ("max_magnitude: 7", "max_magnitude: 5.2, magnitude_shifts: -0.2", 28, "a shift takes"),
        ("b: 1,", "b: 1, balance_from_magnitude: 0,", 28, "applies to a slip rate"),
    ],
)
def test_a_fault_is_reported_with_its_file_line_and_cause(edited, old, new, line, message):
    with pytest.raises(InputError, match=f"job.yaml:{line}: .*{message}"):
        edited(old, new)


def test_weights_rounded_to_seven_places_pass_and_are_made_exact(edited):
    weights = edited(WEIGHTS, THIRDS.format(0.3333333)).job.model.ground_motion["deep"].models
    assert list(weights.values()) == pytest.approx([1 / 3] * 3, rel=1e-12)


def test_an_exponent_without_a_point_is_a_number(edited):
    assert edited("0.01", "1e-4").job.model.sources[0].recurrence[0].rate == 0.0001


@pytest.mark.parametrize("name", ["no", "1964", "1.10", "2002-11-03", "=1+1", "<b>x</b>", "../x"])
def test_a_name_stays_as_it_was_written(edited, name):
    assert edited("Ridge", name).job.model.sources[0].name == name
