"""Bai and Yan's scheme step by step on a simulated chip, then a failure curve and a leakage curve.

Run it with a folder for the two plots: python paper_step_by_step.py FOLDER
"""

import hashlib
import sys
from pathlib import Path

import numpy as np
import quarkey

folder = Path(sys.argv[1])
folder.mkdir(parents=True, exist_ok=True)
rng = np.random.default_rng(1)  # Repeatable, and so unfit for a real key.

# 1. Cells. Each has a one-probability, which the share of ones in many reads estimates.
READS = 1_000_000
model = quarkey.Model("sram")
chip = model.chip(256, seed=1)
ones = chip.measure(READS)
print(f"1. {np.mean((ones == 0) | (ones == READS)):.0%} of 256 cells never changed in 1e6 reads")

# 2. Thresholds. They lie at the quartiles of the one-probability.
thresholds = model.thresholds(READS)
print(f"2. Thresholds a, b, c: {thresholds / READS}")

# 3. Responses. A finite number of reads leaves them biased, and some change between extractions.
response = np.digitize(ones, thresholds).astype(np.uint8)
joint = model.joint(thresholds, READS)
masses = joint.sum(axis=1)
print(f"3. Masses {masses.round(3)}; {1 - np.trace(joint):.1%} of the responses change")

# 4. The code. These are the 64 rows that a genie-aided decoder gets wrong least often.
profile = quarkey.Profile.load("paper-256")
rows = profile.secret_rows
code = quarkey.PolarCode(256, rows)
print(f"4. {code}")

# 5. The mask. Random symbols on the rows that an attacker sees best hide most of the bias.
leakage = quarkey.leakage(masses, 15)
assert set(leakage["mask_rows"]) <= set(rows)
is_secret = ~np.isin(rows, leakage["mask_rows"])
strength = 2 * is_secret.sum() - leakage["theorem1_bits"]
print(f"5. Behind 15 mask symbols, {is_secret.sum()} secret symbols keep {strength:.1f} bits")

# 6. Helper data: a random codeword plus the response. Addition in GF(4) is XOR.
message = rng.integers(4, size=code.dimension, dtype=np.uint8)
helper = code.encode(message) ^ response
print(f"6. The helper data starts with {helper[:12]}")

# 7. The key. A fresh response leaves the codeword with a few errors, which the decoder corrects.
fresh = np.digitize(chip.measure(READS, later=True), thresholds).astype(np.uint8)
costs = (helper ^ fresh)[:, None] != np.arange(4)
decoded = code.decode(costs, list=4)
keys = [hashlib.sha256(word[is_secret].tobytes()).digest() for word in (message, decoded)]
assert keys[0] == keys[1]
print(f"7. {np.sum(fresh != response)} responses changed, and the key came back")

# The device's own code takes these steps too, and adds a tag and checks of the chip.
reads = profile.enroll_reads
key, stored = quarkey.enroll(profile, chip.measure(reads), count_reads=reads)
assert quarkey.reconstruct(profile, chip.measure(reads), stored, count_reads=reads) == key

failure = quarkey.failure_curve(
    profile, "error", [0.22, 0.24, 0.26, 0.28], model="qsc", trials=20_000, plain=True
)
leakages = quarkey.leakage_curve("mask", [0, 4, 8, 12], masses=masses)
for name, curve in ("failure", failure), ("leakage", leakages):
    print(f"\n{curve}")
    curve.save(folder / f"{name}.svg")
