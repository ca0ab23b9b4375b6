from genplan.report.words import in_words


def test_a_tiny_gap_is_neither_zero_nor_an_exponent():
    shown = [in_words("gap", gap) for gap in (0.0, 3e-8, 1e-6, 0.00656)]
    assert shown == ["0 %", "< 0.0001 %", "0.0001 %", "0.656 %"]
