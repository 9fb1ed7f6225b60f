"""What a compiled program must keep to, and its row of the table."""

from collections.abc import Iterator

from gpus.compiling import Asked, Compiled
from gpus.programs import Hot
from gpus.reading import Cost, Loop
from gpus.targets import Gpu

LANES, STEPS_A_WAIT = 262_144, 16  # stated here, so that no change to the package can lower them
HEADER = ["Program", "Lanes", "Launches", "Steps a wait", "Bytes", "Operations", "Memory, MB"]


def faults(hot: Hot, program: Compiled, gpu: Gpu) -> Iterator[str]:
    if program.memory > gpu.memory / 4:
        yield f"takes {program.memory / 1e9:.1f} GB, over a quarter of the memory"
    steps = steps_a_wait(program.loops)
    if steps is not None and steps < STEPS_A_WAIT and not hot.floods:
        yield f"waits for the host every {steps} steps"
    if hot.fills and any(loop.own.branches for depth, loop in program.loops.walk() if depth):
        yield "branches inside a loop"
    yield from too_few_lanes(hot, program, gpu)
    if gpu.name == "H100" and hot.most:
        found = step_of(program.loops)
        if found is None:
            yield "has no loop of steps to count"
            return
        each = found.launches, found.bytes // program.lanes, found.operations // program.lanes
        each += (steps_of(program.loops)[0].launches,)
        for what, count, most in zip(hot.most._fields, each, hot.most, strict=True):
            if most is not None and count > most:
                yield f"has {count:,} {what.replace('_', ' ')} a step, over {most:,}"


def too_few_lanes(hot: Hot, program: Asked | Compiled, gpu: Gpu) -> Iterator[str]:
    must_fill = gpu.name == "H100" and hot.fills and not program.name.endswith(hot.but)
    if must_fill and program.lanes < LANES:
        yield f"runs only {program.lanes:,} lanes"


def steps_of(program: Loop) -> list[Cost]:
    """The innermost steps, such as a searcher's node, from the fewest launches to the most."""
    steps = [(depth, loop.trip) for depth, loop in program.walk() if loop.is_step]
    deepest = max((depth for depth, _ in steps), default=0)
    return sorted((step for depth, step in steps if depth == deepest), key=lambda s: s.launches)


def step_of(program: Loop) -> Cost | None:
    return next(reversed(steps_of(program)), None)


def steps_a_wait(program: Loop) -> int | None:
    """The fewest in any open-ended loop. Another such loop inside it counts as one round."""

    def one_round(loop: Loop) -> Cost:
        inner = (one_round(each) * (each.trips or 1) for each in loop.inner)
        return sum(inner, loop.own + Cost(steps=loop.is_step))

    rounds = [one_round(loop) for _, loop in program.walk() if loop.trips is None]
    return min((each.steps for each in rounds), default=None)


def row(hot: Hot, program: Compiled) -> list[str]:
    """Without a loop of steps, the figures are those of a whole call."""
    step, steps = step_of(program.loops) or program.loops.trip, steps_a_wait(program.loops)
    each = step.bytes // program.lanes, step.operations // program.lanes
    has_two = hot.most and hot.most.launches_without_floods
    return [
        program.name,
        f"{program.lanes:,}",
        " or ".join(str(s.launches) for s in (steps_of(program.loops) if has_two else [step])),
        "" if steps is None else str(steps),
        *(f"{count:,}" for count in each),
        f"{program.memory / 1e6:,.0f}",
    ]
