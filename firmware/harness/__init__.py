"""Builds the firmware and runs it under QEMU. `firmware/run` is the way in."""
