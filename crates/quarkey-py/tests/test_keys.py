import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import quarkey

VECTORS = json.loads((Path(__file__).parents[3] / "tests/vectors.json").read_text("utf-8"))


def xorshift(state):
    def step():
        nonlocal state
        state ^= state << 13 & 0xFFFFFFFF
        state ^= state >> 17
        state ^= state << 5 & 0xFFFFFFFF
        return state >> 24

    return lambda count: bytes(step() for _ in range(count))


def readouts(reading):
    if "readouts" in reading:
        return [bytes.fromhex(text) for text in reading["readouts"]]
    # Distinct reads with exactly these means. A model's profile counts in units of 2^-16.
    noise = np.random.default_rng(1).normal(0, 3000, (reading["reads"], len(reading["means"])))
    return (np.array(reading["means"]) + noise - noise.mean(axis=0)) / 2**16


def chip(seed, reads, cells=32768):
    rng = np.random.default_rng(seed)
    return rng.normal(size=cells) + 0.12 * rng.normal(size=(reads, cells)) > 0


@pytest.mark.parametrize("case", VECTORS["cases"], ids=lambda case: case["name"])
def test_the_shared_vectors(case):
    profile = quarkey.Profile(bytes.fromhex(case["profile"]))
    key, helper = quarkey.enroll(
        profile, readouts(case["enrolment"]), random=xorshift(case["seed"])
    )
    assert (helper.hex(), key.export().hex()) == (case["helper"], case["key"])
    assert quarkey.reconstruct(profile, readouts(case["fresh"]), helper) == key
    with pytest.raises(quarkey.RefusedError):
        quarkey.reconstruct(profile, readouts(case["stranger"]), helper)
    label, secret = case["label"], bytes.fromhex(case["secret"])
    assert (key.id, key.derive(label, 40).hex()) == (case["identity"], case["derived"])
    wrapped = key.wrap(label, secret, random=xorshift(case["seed"]))
    assert wrapped.hex() == case["wrapped"] and key.unwrap(label, wrapped) == secret
    with pytest.raises(quarkey.RefusedError):
        key.unwrap("another", wrapped)


def test_every_form_of_a_readout_gives_the_key(tmp_path):
    profile, bits = quarkey.Profile.load("sram-15-1"), chip(1, 16)
    key, helper = quarkey.enroll(profile, bits[:15].sum(axis=0), count_reads=15)
    packed = np.packbits(bits[15]).tobytes()
    path = tmp_path / "fresh.bin"
    path.write_bytes(packed)
    strided = np.asfortranarray(bits.astype(">i4"))[15]
    for fresh in [bits[15], 1.0 * bits[15:], strided, bits[15].tolist(), packed, path, [str(path)]]:
        assert quarkey.reconstruct(profile, fresh, helper) == key
    assert quarkey.reconstruct(profile, b"12" + packed, helper, range="2:") == key
    assert key.export().hex() not in repr(key) and quarkey.Key(key.export()) == key
    with pytest.raises(TypeError):
        pickle.dumps(key)


def test_bad_input_raises_ordinary_exceptions(tmp_path):
    profile, bits = quarkey.Profile.load("sram-15-1"), chip(2, 15)
    for error, given, options in [
        (ValueError, np.packbits(bits, axis=1), {}),
        (ValueError, [], {}),
        (ValueError, np.full((15, 9000), np.nan), {}),
        (ValueError, bits - 0.5, {"count_reads": 15}),
        (ValueError, bits, {"random": lambda count: b"short"}),
        (ZeroDivisionError, bits, {"random": lambda count: 1 / 0}),
        (TypeError, bits[None], {}),
        (TypeError, None, {}),
        (TypeError, bits, {"colour": "red"}),
        (FileNotFoundError, tmp_path / "none", {}),
        (quarkey.RefusedError, bits[:, :100], {}),
        (quarkey.RefusedError, bits[:3], {}),
    ]:
        with pytest.raises(error):
            quarkey.enroll(profile, given, **options)
    with pytest.raises(ValueError):
        quarkey.Profile(b"nothing")
    with pytest.raises(ValueError):
        quarkey.Key(bytes(range(16))).derive("label", 2**60)


def test_arrays_are_analysed_and_designed_for(tmp_path):
    devices = {f"chip-{seed}": {"room": chip(seed, 6, 8192)} for seed in range(5)}
    captures = quarkey.Captures(devices)
    assert np.array_equal(captures.readouts("chip-3"), devices["chip-3"]["room"])
    analysis = quarkey.analyze(captures, html=tmp_path / "page.html")
    assert analysis["findings"] == [] and analysis["error_rate"] == pytest.approx(0.038, abs=0.004)
    assert "<svg" in (tmp_path / "page.html").read_text("utf-8")
    profile = quarkey.design(captures, failure=0.01, margin=1, enroll_reads=5).profile
    assert profile.claims["secure_bits"] == 128 and profile.cells < 300
    profile.save(tmp_path / "p")
    assert quarkey.Profile.load(tmp_path / "p") == pickle.loads(pickle.dumps(profile)) == profile


def test_leakage_gives_the_reference_values():
    masses = [0.28, 0.24, 0.24, 0.24]
    found = quarkey.leakage(masses, 15)
    assert found["theorem1_bits"] == pytest.approx(11.85612, rel=1e-4)
    assert found["collision_bits"] == pytest.approx(1.546e-7, rel=1e-3)
    assert quarkey.leakage(np.tile(masses, (64, 1)), 4) == quarkey.leakage(masses, 4, length=64)


def test_the_polar_code_corrects_a_batch():
    known = quarkey.PolarCode(16, range(16)).encode([int(u) for u in "0132112310330132"])
    assert "".join(map(str, known)) == "2111301111003001"
    code, rng = quarkey.PolarCode.of(quarkey.Profile.load("paper")), np.random.default_rng(3)
    messages = rng.integers(4, size=(2, 20, code.dimension))
    errors = rng.integers(1, 4, (2, 20, code.length)) * (rng.random((2, 20, code.length)) < 0.1)
    received = code.encode(messages) ^ errors
    assert np.array_equal(code.decode(16 * (received[..., None] != np.arange(4))), messages)
    for bad in [messages[..., 1:], messages + 256, messages + 0.5, messages + 4]:
        with pytest.raises(ValueError):
            code.encode(bad)


def test_a_design_needs_no_cells_but_its_own():
    profile = quarkey.design("sram", failure=0.01, cells=200, trust_model=True).profile
    assert profile.pool_cells == profile.cells <= 200
    assert 110 < profile.claims["checked_bits"] < profile.claims["secure_bits"] == 128
    bits = chip(3, 16)[:, : profile.cells]
    key, helper = quarkey.enroll(profile, bits[:15], random=xorshift(1))
    assert quarkey.reconstruct(profile, bits[15:], helper) == key
    with pytest.raises(quarkey.RefusedError, match="room for 100"):
        quarkey.design("sram", cells=100)
