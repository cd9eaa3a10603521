"""Smoldyn on J1, at the settings that reach an RMS error of 1e-3. Prints its CPU seconds and the survival.

Usage: python smoldyn_j1.py BOXES_PER_SIDE
"""

import sys
import tempfile
import time
from pathlib import Path

import smoldyn

PARTICLES = 220_000
MODEL = f"""
dim 2
random_seed 1
boundaries 0 -0.01 1.01
boundaries 1 -0.01 1.01
boxsize {1.03 / int(sys.argv[1])}
species walker stuck
difc walker 1
time_start 0
time_stop 0.0999
time_step 0.002
start_surface walls
action all both reflect
rate walker fsoln front 1 stuck
panel rect +0 0 0 1
panel rect -0 1 0 1
panel rect +1 0 0 1
panel rect -1 0 1 1
end_surface
mol {PARTICLES} walker 0.3 0.4
end_file
"""

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "j1.txt")
    path.write_text(MODEL)
    started = time.process_time()
    simulation = smoldyn.Simulation.fromFile(str(path), "q")
    simulation.runSim()
    seconds = time.process_time() - started
    print(seconds, simulation.getMoleculeCount("walker", smoldyn._smoldyn.MolecState.all) / PARTICLES)
