"""Smoldyn as a Trivet solver, for the survival in a box with one reactivity. See smoldyn.toml."""

import math
import tempfile
from pathlib import Path

import smoldyn

from problems import Estimate, Polygon, Problem, Survival, Unsupported

MODEL = """
dim 2
random_seed {seed}
boundaries 0 {left} {right}
boundaries 1 {bottom} {top}
boxsize {box}
species walker stuck
difc walker {diffusivity}
time_start 0
time_stop {stop}
time_step {step}
start_surface walls
action all both reflect
rate walker fsoln front {adsorption} stuck
panel rect +0 0 0 {height}
panel rect -0 {width} 0 {height}
panel rect +1 0 0 {width}
panel rect -1 0 {height} {width}
end_surface
mol {walkers} walker {x} {y}
end_file
"""


def solve(problem: Problem, seed: int = 1, time_step: float = 0.002, walkers: int = 400_000) -> Estimate:
    if not isinstance(problem, Survival) or not isinstance(problem.domain, Polygon) or problem.size > 1:
        raise Unsupported("the adapter knows only the survival in a box, at one time")
    xs, ys = zip(*problem.domain.vertices, strict=True)
    width, height = max(xs) - min(xs), max(ys) - min(ys)
    if not math.isclose(width * height, problem.domain.area):
        raise Unsupported("the polygon is not a box along the axes")
    if isinstance(problem.reactivity, tuple) or problem.reactivity == math.inf:
        raise Unsupported("the adapter takes one finite reactivity")

    time = problem.times[0]
    step = time / max(round(time / time_step), 1)
    model = MODEL.format(
        seed=seed,
        left=-0.01 * width,
        right=1.01 * width,
        bottom=-0.01 * height,
        top=1.01 * height,
        box=max(width, height) / 6,
        diffusivity=problem.diffusivity,
        stop=time - step / 2,  # Smoldyn steps until it has passed this.
        step=step,
        adsorption=problem.reactivity * problem.diffusivity,
        width=width,
        height=height,
        walkers=walkers,
        x=problem.start[0] - min(xs),
        y=problem.start[1] - min(ys),
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.txt")
        path.write_text(model)
        simulation = smoldyn.Simulation.fromFile(str(path), "q")
        simulation.runSim()
    alive = simulation.getMoleculeCount("walker", smoldyn._smoldyn.MolecState.all) / walkers
    return Estimate(alive, math.sqrt(alive * (1 - alive) / walkers), details={"walkers": walkers})
