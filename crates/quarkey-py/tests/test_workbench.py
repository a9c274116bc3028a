import pickle

import numpy as np
import pytest
import quarkey

PAPER = quarkey.Profile.load("paper-256")
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_a_curve_has_arrays_and_the_counts_of_simulate(tmp_path):
    steps = []
    terms = {"plain": True, "list": 2, "seed": 3}
    curve = quarkey.failure_curve(
        PAPER,
        "error",
        np.array([0.24, 0.28]),
        model="qsc",
        trials=2e3,
        **terms,
        progress=lambda *step: steps.append(step),
    )
    run = quarkey.simulate(PAPER, 2000, model=quarkey.Model("qsc:error=0.28"), **terms)
    assert curve["failures"][1] == run.failures > 0 and steps[-1] == ("simulating", 2000, 2000)
    assert all(curve.y_lower < curve.y) and all(curve.y < curve.y_upper)
    assert repr(curve) == "<quarkey.Curve of failure rate against error, 2 points>"
    curve.save(tmp_path / "curve.csv")
    assert (tmp_path / "curve.csv").read_text().startswith("x,y,y_lower,y_upper,seed,")
    assert quarkey.leakage_curve("mask", [0, 8], p0=0.28).y.round(2).tolist() == [41.86, 25.86]
    limits = quarkey.cells_curve("bsc", "error", [0.05, 0.1], limit=True, enroll_reads=1).y
    assert 128 < limits[0] < limits[1]


def test_what_progress_raises_stops_the_work():
    with pytest.raises(ZeroDivisionError):
        quarkey.failure_curve(PAPER, "list", [4], trials=1e12, progress=lambda *_: 1 / 0)


def test_a_run_tells_its_refusals():
    run = quarkey.simulate(quarkey.Profile.load("sram-15-1"), 100, model="sram:lambda1=0.2")
    assert run.refused == run.failures == 100 and "refused" in repr(run)


def test_a_matrix_gets_a_code_and_a_key():
    matrix = 0.94 * np.eye(4) + 0.06 * np.roll(np.eye(4), 1, axis=1)
    model = quarkey.Model.from_matrix(matrix)
    assert pickle.loads(pickle.dumps(model)) == model
    assert np.allclose(4 * model.joint(model.thresholds(1), 1), matrix)
    design = quarkey.design(model, failure=1e-2, length=128, mask=3)
    profile, chip = design.profile, model.chip(128)
    assert (len(profile.secret_rows), len(profile.mask_rows)) == (64, 3)
    assert "128 cells" in repr(design) and profile.thresholds.tolist() == [1, 2, 3]
    key, helper = quarkey.enroll(profile, chip.measure(1))
    assert quarkey.reconstruct(profile, chip.measure(1, later=True), helper) == key
    assert key.csr("CN=chip").startswith("-----BEGIN CERTIFICATE REQUEST")
    assert profile.digest in profile.export("rust")


def test_simulated_captures_go_through_the_other_commands(tmp_path):
    assert quarkey.synth("sram", tmp_path / "chips", devices=3, reads=2, cells=1024)["files"] == 2
    assert quarkey.convert(tmp_path / "chips", tmp_path / "raw")["readouts"] == 6
    cells = quarkey.aliasing(quarkey.load_captures(tmp_path / "raw"))
    assert len(cells["cell"]) == 1024
    assert np.allclose(cells["upper"][cells["share"] == 0], 1 - 0.025 ** (1 / 3))
    assert quarkey.inspect("paper-256")["secret_rows"] == PAPER.secret_rows
    with pytest.raises(ValueError, match="gdb and address, or serial"):
        quarkey.capture(tmp_path / "board", bytes=16, reads=1, power_cycle="true")
    with pytest.raises(ValueError, match="rivals take bits"):
        quarkey.compare("qsc:error=0.1")
    with pytest.raises(OSError, match="missing"):
        quarkey.paper(html=tmp_path / "missing" / "paper.html")


def test_the_unit_of_the_costs_does_not_change_what_is_decoded():
    code, rng = quarkey.PolarCode.of(PAPER), np.random.default_rng(1)
    words = code.encode(rng.integers(4, size=(200, 64)))
    seen = words ^ rng.choice(4, size=words.shape, p=[0.73, 0.09, 0.09, 0.09])
    wrong = seen[..., None] != np.arange(4)
    for unit in 30, 255:
        assert np.array_equal(code.decode(unit * wrong, 4), code.decode(12 * wrong, 4))


def test_the_demo_a_replay_and_a_mask_by_its_rows():
    demo = quarkey.demo()
    assert demo["recovered"] and demo["other_chip_refused"]

    profile = quarkey.Profile.load("sram-15-1")
    trial = quarkey.simulate(profile, 500, margin=4).failing_trials[0]
    assert quarkey.replay(profile, trial, margin=4)["verdict"] != "recovered"
    assert quarkey.replay(profile, trial)["verdict"] == "recovered"

    masses = [0.28, 0.24, 0.24, 0.24]
    found = quarkey.leakage(masses, 4)
    assert quarkey.leakage(masses, found["mask_rows"]) == found
    degraded = [quarkey.leakage(masses, 4, symbol_error=it)["degraded"] for it in (0.02, 0.74)]
    assert degraded == [True, False]


def test_provision_enrols_a_batch_whose_keys_come_back(tmp_path):
    quarkey.synth("sram", tmp_path / "chips", devices=2, reads=3)
    profile = quarkey.Profile.load("paired-1k")
    done = quarkey.provision(profile, tmp_path / "chips", tmp_path / "batch", address=[0, 0x1000])
    assert (done["enrolled"], done["failed"]) == (2, 0)
    helper = (tmp_path / "batch/chip-01/helper.bin").read_bytes()
    key = quarkey.reconstruct(profile, tmp_path / "chips/chip-01/read-03.bin", helper)
    assert key.id == done["devices"][0]["key_id"] != key.handed_over("app").id
