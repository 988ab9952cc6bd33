from monitor.study.people import person_of


def test_vitaldb_cases_of_one_subject_are_one_person(tmp_path):
    (tmp_path / "clinical_data.csv").write_text(
        '\ufeffcaseid,subjectid,opname\n1,5955,"Excision, wide"\n2,2487,Biopsy\n30,5955,Biopsy\n',
        "utf-8",
    )
    first, second, again, unlisted = (
        person_of(tmp_path / "vital_files" / f"{case:04}.vital") for case in (1, 2, 30, 31)
    )
    assert first == again
    assert len({first, second, unlisted}) == 3
