from genplan.report.colours import colours_for, shades_for


def test_a_fuel_keeps_its_colour_whatever_stands_beside_it():
    assert colours_for(["peat", "Natural gas"])["Natural gas"] == colours_for(["gas"])["gas"]


def test_many_names_get_colours_of_their_own():
    names = [*(f"coal {n}" for n in range(6)), *(f"plant {n}" for n in range(30))]
    assert len(set(colours_for(names).values())) == len(names)


def test_plants_get_shades_of_their_fuel():
    colours = {"nuclear": "#0000c0"}
    first, lighter, darker = shades_for(dict.fromkeys("abc", "nuclear"), colours).values()
    assert darker < first == "#0000c0" < lighter
