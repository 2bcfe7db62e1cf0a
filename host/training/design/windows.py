"""Where recordings become labelled windows."""

from msgspec import structs

from host.models.pairs import has_pairs
from host.recordings import align
from host.settings.hand import Joints
from host.settings.signal import SignalSettings
from host.signal import FrontEnd, Windows, extract
from host.training.design.front_end import LEVELS, design_front_end
from host.training.design.mixing import missing_pairs, with_made_up
from host.training.examples import Examples, collect_examples, examples_among
from host.training.judge.splits import split_repetitions
from host.training.prepare import checks
from host.training.prepare.material import Material

Names = tuple[str, ...]

_SHORTEST_HALF_SECONDS = 0.07


def candidate_front_end(
    material: Material, signal: SignalSettings, model_name: str, combine: bool = False
) -> tuple[FrontEnd, list[Names]]:
    """A front end, and the sets of its features that are open to choice."""
    if material.start:
        return material.start.front_end, [material.start.front_end.features]
    if model_name == "direct" and signal.features is None:
        signal = structs.replace(signal, features=("mav",))
    paired = combine or has_pairs(material.recordings[0].classes)
    front_end = design_front_end(material.recordings, signal, model_name, paired=paired)
    front_end = in_halves(front_end, signal, model_name)
    if model_name != "auto" or signal.features is not None:
        return front_end, [front_end.features]
    sets = feature_sets(front_end, material.envelope)
    everything = dict.fromkeys(name for names in sets for name in names)
    return structs.replace(front_end, features=tuple(everything)), sets


def in_halves(front_end: FrontEnd, signal: SignalSettings, model_name: str) -> FrontEnd:
    """The default's inner states then see the newer half alone, and so see a change sooner."""
    if model_name not in ("cda", "auto") or signal.features is not None:
        return front_end
    whole_steps = front_end.window % (2 * front_end.step) == 0
    long_enough = front_end.window / 2 / front_end.rate >= _SHORTEST_HALF_SECONDS
    return structs.replace(front_end, halves=whole_steps and long_enough)


def feature_sets(front_end: FrontEnd, envelope: bool) -> list[Names]:
    """The sets worth trying, starting with the front end's own."""
    usual = front_end.features
    if envelope:
        sets = [usual, ("mav",), ("sqrt-mav",), ("mav", "sqrt-mav", "log-mav")]
    else:
        sets = [usual, LEVELS, (*LEVELS, "zcorr"), (*usual, "niav", "log-rms")]
    return list(dict.fromkeys(tuple(dict.fromkeys(names)) for names in sets))


def labelled_windows(
    material: Material, front_end: FrontEnd, labelling: str, combine: Joints | None = None
) -> tuple[Examples, Examples | None, list[Windows]]:
    """Those to train on; those that the user set aside, if any; and all of each recording's.

    Movements of the joints in `combine` are also made up in pairs.
    """
    checks.check_signal(front_end, material.recordings)
    extracted = [extract(front_end, recording.emg) for recording in material.recordings]
    examples, held_out = examples_among(extracted, front_end, material.recordings, labelling), None
    if material.test_reps:
        examples, held_out = split_repetitions(examples, material.test_reps)
    pairs = []
    if combine is not None:
        known = [*examples.classes, *(name for each in material.test for name in each.classes)]
        pairs = missing_pairs(combine, examples.present_classes(), known)
        examples = examples.with_classes([name for name in examples.classes if name not in pairs])
    examples = examples.with_classes(checks.trainable_classes(examples, material.recordings))
    if pairs:
        examples = with_made_up(material.recordings, examples, pairs)
    if material.test:
        held_out = collect_examples(front_end, align(material.test, examples.classes), labelling)
    if held_out is not None:
        held_out = held_out.with_classes(examples.classes)
        held_out = checks.require_test_windows(held_out, material.test)
    return examples, held_out, extracted
