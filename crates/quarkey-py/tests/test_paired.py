import hashlib
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import quarkey

FILES = sorted((Path(__file__).parents[3] / "tests").glob("paired-vectors*.json"))
CASES = [case for file in FILES for case in json.loads(file.read_text())["cases"]]


def chip(reads, cells):
    rng = np.random.default_rng(1)
    return rng.normal(size=cells) + 0.12 * rng.normal(size=(reads, cells)) > 0


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_shared_vectors(case):
    profile = quarkey.Profile.load(case["name"])
    assert profile.compact.hex() == case["profile"] and profile.reusable
    first, fresh, stranger, entropy = (
        bytes.fromhex(case[name]) for name in ("enrolment", "fresh", "stranger", "entropy")
    )
    with pytest.warns(UserWarning, match="provisional"):
        key, helper = quarkey.enroll(profile, first, random=lambda _: entropy)
    assert (helper.hex(), key.export().hex()) == (case["helper"], case["key"])
    found = quarkey.confirm(profile, fresh, helper)
    assert found == key and found.score == case["score"] > profile.least_score
    assert quarkey.reconstruct(profile, fresh, helper, pin=case["helper_digest"]) == key
    with pytest.raises(quarkey.RefusedError, match="warm reset"):
        quarkey.confirm(profile, first, helper)
    with pytest.raises(quarkey.RefusedError):
        quarkey.reconstruct(profile, stranger, helper)


@pytest.mark.parametrize("name", ["paired-1k", "paired-128", "sram-15-1"])
def test_a_pin_refuses_other_helper_data(name):
    profile, reads = quarkey.Profile.load(name), chip(16, 32768)
    (key, helper), (_, other) = (quarkey.enroll(profile, reads[:15]) for _ in range(2))
    pin = quarkey.helper_digest(helper)
    assert pin == hashlib.sha256(helper).hexdigest()
    assert quarkey.reconstruct(profile, reads[15], helper, pin=pin[:32].upper()) == key
    with pytest.raises(quarkey.RefusedError, match="pinned"):
        quarkey.reconstruct(profile, reads[15], other, pin=pin)
    with pytest.raises(ValueError):
        quarkey.reconstruct(profile, reads[15], helper, pin="")


def test_a_design_simulates_and_pickles():
    profile = quarkey.design("bsc:error=0.1", scheme="paired", failure=0.05).profile
    assert pickle.loads(pickle.dumps(profile)) == profile
    run = quarkey.simulate(profile, 20_000)
    assert 0.3 < run.failures / run.trials / profile.claims["failure_upper"] < 1.2
    with pytest.raises(ValueError, match="quaternary"):
        quarkey.estimate(profile, 1000)


def test_a_key_from_another_reading_of_a_file_comes_back_with_a_warning(tmp_path):
    memory = np.random.default_rng(5).integers(1 << 32, size=160)
    (tmp_path / "words").write_text("".join(f"{word:08x}\n" for word in memory))
    profile = quarkey.Profile.load("paired-128")
    with pytest.warns(UserWarning, match="provisional"):
        key, helper = quarkey.enroll(profile, tmp_path / "words", word_order="big")
    with pytest.warns(UserWarning, match="--word-order big"):
        assert quarkey.reconstruct(profile, tmp_path / "words", helper) == key
