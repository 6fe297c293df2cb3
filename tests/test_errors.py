from hazmap.errors import suggest


def test_the_nearest_choice_is_offered_whatever_its_case():
    assert suggest("sadig1997", ["Youngs1997Slab", "Sadigh1997"]) == "Did you mean 'Sadigh1997'?"


def test_the_choices_are_listed_when_none_is_near():
    assert suggest("zzz", ["dip", "rake"]) == "Choose from: dip, rake."
