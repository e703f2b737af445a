"""XTbML: made-up files of each shape, and the Society of Actuaries' own."""

import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rate_files import mutated, rates, read, refusal

from schemas.mortality.published import ImprovementScales, MortalityRates
from schemas.problems import InputError


def table(values, description="", factor=0, nation=""):
    """`values` are by age, and may each be by year or duration."""

    def axis(each):
        return "<Axis>" + "".join(f'<Y t="{t}">{value}</Y>\n' for t, value in each.items()) + "</Axis>"

    is_nested = isinstance(next(iter(values.values())), dict)
    body = (
        "".join(f'<Axis t="{age}">{axis(each)}</Axis>' for age, each in values.items()) if is_nested else axis(values)
    )
    facts = f"<ScalingFactor>{factor}</ScalingFactor><Nation>{nation}</Nation>"
    facts += f"<TableDescription>{description}</TableDescription>"
    return f"<Table><MetaData>{facts}</MetaData><Values>{body}</Values></Table>"


def xtbml(*tables, kind="Annuitant Mortality", identity=7, title="Made up"):
    facts = f"<TableIdentity>{identity}</TableIdentity><ContentType>{kind}</ContentType><TableName>{title}</TableName>"
    return (
        f'<?xml version="1.0"?>\n<XTbML><ContentClassification>{facts}</ContentClassification>{"".join(tables)}</XTbML>'
    )


ULTIMATE = {61: 0.3, 62: 0.5, 63: 1}
SELECT = {60: {1: 0.1, 2: 0.2}, 61: {1: 0.15, 2: ""}}


def select_rates(text, **options):
    return {key: q for key, q in rates(text, "age", "duration", **options).items() if key[1]}


def test_each_value_of_the_societys_files_is_read_at_its_own_age_and_year_or_duration(shared):
    for identity, kind, second in (("1136", MortalityRates, "duration"), ("3610", ImprovementScales, "year")):
        data, expected, age = (shared / f"data/xtbml/t{identity}.xml").read_bytes(), [], None
        for line in data.decode().splitlines():
            age = (
                int(found[1]) if (found := re.search(r'<Axis t="(\d+)"', line)) else None if "Values>" in line else age
            )
            if found := re.search(r'<Y t="(\d+)">([^<]+)<', line):
                place = (int(found[1]), None) if age is None else (age, int(found[1]))
                expected.append((identity, *place, float(found[2])))
        assert len(expected) > 2000
        assert read(data, kind).tables[kind].select("name", "age", second, kind.value()).rows() == expected


def test_durations_count_from_the_first_year_however_the_file_numbers_them():
    expected = {(60, 1): 0.1, (60, 2): 0.2, (61, 1): 0.15}
    assert select_rates(xtbml(table(SELECT), table(ULTIMATE))) == expected
    from_zero = {age: {d - 1: q for d, q in each.items()} for age, each in SELECT.items()}
    assert select_rates(xtbml(table(from_zero), table(ULTIMATE))) == expected
    one_year = xtbml(table({60: 0.1}, "Minimum Select Age: 60"), table(ULTIMATE, "Minimum Ultimate Age: 61"))
    assert select_rates(one_year) == {(60, 1): 0.1}


def test_select_rates_by_attained_age_are_moved_to_the_age_at_selection():
    british = xtbml(table(SELECT, nation="United Kingdom"), table(ULTIMATE))
    expected = {(60, 1): 0.1, (59, 2): 0.2, (61, 1): 0.15}
    assert "select_ages" in read(british).warnings[0]
    assert any("ages at selection" in note for note in read(british).notes)
    assert not read(british, select_ages="issue").warnings
    assert select_rates(british, select_ages="attained") == expected
    assert select_rates(xtbml(table(SELECT, "Values of q[x-t]+t"), table(ULTIMATE))) == expected


def test_the_tables_of_a_file_that_has_several_are_numbered_and_described():
    text = xtbml(table({60: 0.1}, "Employee-Male"), table({60: 0.2}, "Annuitant-Male"))
    assert rates(text, "name", "titled_sex") == {("7/1", "male"): 0.1, ("7/2", "male"): 0.2}
    assert '"7/2" is "Annuitant-Male".' in read(text).notes


def test_a_scaling_factor_and_an_encoding_are_followed():
    text = xtbml(table({60: 12.5, 61: 1000}, factor=3), title="Män")
    assert rates(text.encode("utf-16"), "titled_sex", "age") == {("male", 60): 0.0125, ("male", 61): 1}


ENTITIES = '<?xml version="1.0"?><!DOCTYPE XTbML [<!ENTITY a "0.1"><!ENTITY b "&a;&a;">]>'
OUTSIDE = '<?xml version="1.0"?><!DOCTYPE XTbML SYSTEM "beside.dtd">'
VALID = xtbml(table(ULTIMATE))


@pytest.mark.parametrize(
    ("text", "kind", "told"),
    [
        (xtbml(table(ULTIMATE), kind="Termination Voluntary"), MortalityRates, '"Termination Voluntary", and not mort'),
        (xtbml(table(ULTIMATE), kind="Projection Scale"), MortalityRates, "under improvement_scales"),
        (VALID, ImprovementScales, "under mortality_rates"),
        (ENTITIES + VALID.split("\n", 1)[1].replace("0.3", "&b;"), MortalityRates, "document type or entities"),
        (OUTSIDE + VALID.split("\n", 1)[1], MortalityRates, "document type or entities"),
        (VALID.replace("0.3", "&b;"), MortalityRates, "undefined entity"),
        (VALID[:-30], MortalityRates, "cut short"),
        (VALID.replace("0.5", "half"), MortalityRates, 'line 3, column "qx": "half" is not a number'),
        (VALID.replace('t="62"', 't="61"'), MortalityRates, "already given"),
        (VALID.replace("XTbML", "Other"), MortalityRates, "holds no XTbML table"),
        (VALID.replace("<Axis>", "<Axis>" * 3).replace("</Axis>", "</Axis>" * 3), MortalityRates, "one or two axes"),
        (VALID + " " * 10_000_000, MortalityRates, "the limit is 10,000,000"),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else "",
)
def test_a_file_of_another_kind_or_with_a_fault_is_refused(text, kind, told):
    assert told in refusal(text, kind)


@settings(max_examples=80)
@given(st.sampled_from([VALID, xtbml(table(SELECT), table(ULTIMATE))]), st.data())
def test_a_file_with_its_bytes_mutated_is_read_or_refused(sample, data):
    with suppress(InputError):
        assert read(mutated(sample, data)).tables[MortalityRates]["qx"].is_between(0, 1).all()
