"""From captures to a key, and a plot of the failure rate as the noise grows.

quarkey synth --model sram --devices 5 --reads 20 --seed 1 -o captures
python captures_to_key.py captures failures.png
"""

import sys

import quarkey
from matplotlib.figure import Figure


def main(folder: str, picture: str) -> None:
    captures = quarkey.load_captures(folder)
    analysis = quarkey.analyze(captures)
    print(f"{analysis['devices']} devices, {analysis['error_rate']:.1%} errors")

    profile = quarkey.design(captures, enroll_reads=10, failure=1e-4).profile
    print(f"{profile.cells} cells, {profile.helper_bytes} bytes of helper data")

    readouts = captures.readouts(next(iter(captures.devices)))
    key, helper = quarkey.enroll(profile, readouts[: profile.enroll_reads])
    if quarkey.reconstruct(profile, readouts[-1], helper) != key:
        raise SystemExit("another key came back")
    print(f"key {key.id} came back from a readout that enrolment never saw")

    assert profile.claims is not None
    model = profile.claims["evidence"]["model"]
    margins = [1.0, 1.2, 1.4, 1.7, 2.0]
    runs = [quarkey.simulate(profile, 20_000, margin=margin) for margin in margins]
    figure = Figure(layout="constrained")
    axes = figure.subplots()
    axes.semilogy(margins, [run.failure_upper for run in runs], "o-")
    axes.set_title(model, fontsize="small")
    axes.set_xlabel("error rate over that of the design")
    axes.set_ylabel("failure rate (95% bound, 20,000 trials)")
    figure.savefig(picture)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        raise SystemExit(__doc__)
    main(sys.argv[1], sys.argv[2])
