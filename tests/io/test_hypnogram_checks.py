"""What any scoring must satisfy, and the stages' names in other languages."""

import edfio
import mne
import numpy as np
import pytest
from helpers import make_raw, power_law

import mne_scalefree as sf

STAGES = ["W", "W", "N1", "N2", "N2", "N3", "REM", "W"]


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "a.csv").write_bytes(text.encode())
        found = sf.read_hypnogram(tmp_path / "a.csv", **options)
        return list(zip(found.onset, found.duration, found.description, strict=True))

    return read


def table(header, pattern, step=30, labels=STAGES):
    rows = [pattern.format(t=step * k, s=s) for k, s in enumerate(labels)]
    return "\n".join([header, *rows, ""])


def paged(page=30, labels=STAGES):
    return [(page * k, page, stage) for k, stage in enumerate(labels)]


def recording(seconds):
    return make_raw(power_law(1.0, (1, seconds * 100), 100), 100)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("onset,duration,stage\n0,60,W\n30,30,N1\n", "30 s is both W and N1"),
        ("onset,stage\n0,W\n30,W\n30,N1\n60,N1\n", "30 s is both W and N1"),
        ("onset,stage\n0,W\n90,N1\n90,N2\n300,N3\n", "90 s is both N1 and N2"),
        ("epoch,stage\n1,W\n2,W\n1,N2\n2,N2\n", "0 s is both W and N2"),
        ("start,end,stage\n0,30,W\n60,30,N1\n", "number 2 ends before it begins"),
        (table("onset,stage", "{t},{s}", 0.5), "last only 0.5 s"),
        (table("onset,stage", "{t},{s}", 30_000), "last 30000 s"),
        (table("onset,stage", "{t},{s}", 400, ["W"] * 4 + ["N2"] * 4), "last 400 s"),
        (table("onset,duration,stage", "{t},{t}e-2,{s}", 300), "lists brief events"),
        ("onset,duration,stage\n0,30,?\n30,30,MT\n", "every page is marked"),
        (table("onset,stage", "{t},{s}", 30, [*STAGES, "Light"]), "'Light' are"),
        (table("onset,stage", "{t},{s}", 30, ["Leggero", *STAGES]), "'Leggero' are"),
        (table("onset,stage", "{t},{s}", 4, [*STAGES, "Doze"]), "'Doze' are"),
        (table("onset,stage", "{t},{s}", 30, STAGES + ["Arousal"] * 3), "'Arousal'"),
        ("onset,duration,stage\n0,7.3,Doze\n7.3,20,R\n27.3,9,W\n", "'Doze' are"),
        (table("epoch,stage", "{t},{s}"), "rise by 30 on each line"),
        ("Bewusst\nBewusst\nN1\nN2\n", "'Bewusst' are"),
        ("1,0,R\n2,0,\n3,2,\n4,2,R\n", r"may hold the stages \(2, 3\)"),
    ],
)
def test_a_misreading_is_an_error(text, message, read):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_the_remedies_work(read):
    assert read(table("onset (min),stage", "{t},{s}", 0.5)) == paged()
    assert read(table("onset (ms),stage", "{t},{s}", 30_000)) == paged()
    mapping = {"Bewusst": "W", "Träumend": "REM"}
    assert read("Bewusst\nTräumend\n", mapping=mapping) == paged(30, ["W", "REM"])
    coded = "0\t0\n0\t1\n2\t0\n"  # a stage, then whether there is an artefact
    assert read(coded, mapping="rk", column="1") == paged(30, ["W", "W", "N2"])
    for text in ("\n".join(STAGES), table("epoch,stage", "{t},{s}", 1)):
        with pytest.raises(ValueError, match="4 s would fill .* as epoch_duration"):
            read(text, raw=recording(32))
        assert read(text, raw=recording(32), epoch_duration=4) == paged(4)


def test_what_is_odd_but_clear_is_read(read):
    rows = table("", "{t},30,{s}")
    assert read("onset,duration,stage" + rows + rows) == paged()
    assert read(table("onset,duration,stage", "{t},30.004,{s}"))[:-1] == paged()[:-1]
    assert read("start,end,stage\n0,29,W\n30,59,W\n60,89,N1\n") == paged()[:3]
    assert read(table("Stage start,Stage", "{t},{s}", 20)) == paged(20)
    assert read(table("Epoch length: 2.5", "{s}")) == paged(2.5)
    changes = "epoch,stage\n1,W\n5,N1\n8,N2\n9,W\n"
    assert [length for _, length, _ in read(changes)] == [120, 90, 30, 30]
    sides = "Epoch,Stage,Side\n1,0,R\n2,2,R\n"
    assert read(sides, mapping="rk") == paged(30, ["W", "N2"])
    notes = "Epoch,Stage,Event\n1,0,Awake\n2,2,none\n3,2,none\n"
    assert read(notes, mapping="rk") == paged(30, ["W", "N2", "N2"])
    assert read("onset,duration,stage\n60,120,NREM" + rows) == paged()
    assert read("onset,duration,stage" + rows + "Total,240,\n") == paged()
    assert read("0,Stage - No stage\n90,Stage - W\n")[0] == (0, 90, "unscored")
    assert read(table("Epoch start,Stage", "{t},{s}", 4)) == paged(4)
    long = table("onset,stage", "{t},{s}", 400, ["W"] * 5)
    assert read(long, raw=recording(2000)) == paged(400, ["W"] * 5)


def test_stages_outside_the_recording_are_refused(read):
    with pytest.raises(ValueError, match="belong together"):
        read("onset,duration,stage\n60,30,W\n", raw=recording(60))


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("Zeit;Schlafstadium", "Wach;Stadium 1;Stadium II;Tiefschlaf;REM-Schlaf"),
        ("Début;Stade", "ÉVEIL;Stade 1;Stade N2;Sommeil profond;Sommeil paradoxal"),
        ("Inizio;Stadio", "Veglia;Stadio 1;Fase N2;Sonno profondo;Sonno REM"),
        ("Inicio;Fase", "Vigilia;Fase 1 del sueño;Etapa N2;Estadio 4;Sueño MOR"),
        ("Início;Estágio", "Vigília;Estágio 1;N2;Sono profundo;Sono REM"),
        ("Tijd;Slaapstadium", "Wakker;Slaapfase 1;Stadium 2;Diepe slaap;REM-slaap"),
        ("Tid;Stadie", "Vågen;Stadie 1;Søvnstadie 2;Dyb søvn;REM-søvn"),
    ],
)
def test_languages(header, names, read, tmp_path):
    names, right = names.split(";"), ["W", "N1", "N2", "N3", "REM"]
    assert read(table(header, "{t};{s}", 20, names)) == paged(20, right)
    notes = [edfio.EdfAnnotation(30 * k, 30, name) for k, name in enumerate(names)]
    edfio.Edf([], annotations=notes).write(tmp_path / "a.edf")
    assert sf.read_hypnogram(tmp_path / "a.edf").description.tolist() == right
    raw = recording(150).set_annotations(mne.Annotations(30 * np.arange(5), 30, names))
    assert sf.make_stage_epochs(raw).metadata["stage"].tolist() == right


@pytest.mark.parametrize("names", ["Wake,Non-REM,REM", "W,N,R", "w,NR,PS"])
def test_three_states(names, read):
    text = names.replace(",", "\n")
    assert read(text, epoch_duration=4) == paged(4, ["W", "NREM", "REM"])


def test_a_lone_n_among_graded_stages_is_no_nrem(read):
    with pytest.raises(ValueError, match="'N' are unknown"):
        read("W\nN1\nN\nN2\n")
