from pytest import approx


def test_left_and_right_organs_are_each_compared_by_stage(small):
    rows = [(stage, 40, stage * 4 + n % 3 - 1, 8 + n % 3 - 1) for stage in (1, 3) for n in range(15)]
    text = "stage,cm,right,left\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    columns = 'species_code = { value = "ETL" }\nsex = { value = "F" }\nstage = "stage"\nlength_cm = "cm"\n'
    small.add_source("fish", "fish", text, columns + 'uterus_width_mm = "right"\nleft_uterus_width_mm = "left"')
    result = small.project.run("organ_size", "ETL")
    assert result.tables["stages"].groupby("organ")["mean"].agg(list).to_dict() == {
        "uterus width": approx([1, 3]),
        "left uterus width": approx([2, 2]),
    }
    differing = [result.values[f"pairs_differing.{side}uterus_width"].estimate for side in ("", "left_")]
    assert differing == [1, 0]
