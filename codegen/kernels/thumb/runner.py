"""One function for all the steps that have a Thumb version, so that a run of them is one call."""

from codegen.kernels.thumb import autocorrelation, familiar, steps
from codegen.kernels.thumb.assembler import R0, R1, R2, R9, Routine
from codegen.kernels.thumb.records import MEMORY, Record

STEPS = {
    "features.logarithm": steps.logarithm,
    "network.look_up": steps.look_up,
    "features.correlation": steps.correlation,
    "features.exponential": steps.exponential,
    "inputs.scale": steps.scale,
    "inputs.history": steps.history,
    "inputs.halves": steps.halves,
    "autocorrelation.ratios": autocorrelation.ratios,
    "familiar.distance": familiar.distance,
}


def run_steps(routine: type[Routine]) -> str:
    code = routine(
        "run_steps",
        3,
        "run_steps(memory, plan, dense): steps of firmware.steps, for which viper is too slow.\n"
        "The plan holds a number in STEPS and a record's address for each, then -1.\n"
        f"{R9} plan, {MEMORY} memory; each step has its own map for the rest",
    )
    code.keep(MEMORY, R0)
    code.keep(R9, R1)
    following, done = code.here("following"), code.new_label("done")
    code.fetch(R2, R9)
    code.load_next(R2, R0)
    code.op("cmp", R0, 0)
    code.branch("lt", done)
    code.load_next(R2, R1)
    code.keep(R9, R2)
    code.op("lsl", R1, R1, 2)
    code.add(R1, MEMORY, "the record")
    for number, (name, write) in enumerate(STEPS.items()):
        code.op("cmp", R0, number, note=name)
        with code.unless("ne", "other_step"):
            write(Record(code, name))
            code.op("b", following)
    code.place(done)
    names = "".join(f'    "{name}",\n' for name in STEPS)
    return f"STEPS = (\n{names})\n\n\n{code.source()}"
