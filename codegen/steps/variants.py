"""Classes that come in several variants, such as one for each turn of an armband."""

from dataclasses import replace

from codegen.program import Builder, Value
from codegen.program.memory import Memory
from codegen.steps.registry import lowers_layer, per, step
from host.models.layer import Floats, Layer


@lowers_layer("largest")
def lower_largest(builder: Builder, layer: Layer, value: Value, example: Floats) -> Value:
    """Each class takes the best of its variants' scores."""
    classes = int(layer.options["classes"])
    target = builder.work(classes)
    builder.step("variants.largest", value.address, target, classes, value.count // classes)
    return replace(value, address=target, count=classes)


@step(per("classes", "variants", thumb=25, viper=90, ulab=300))
def largest(memory: Memory, source: int, target: int, classes: int, variants: int) -> None:
    scores = memory.read(source, variants * classes)
    memory.write(target, scores.reshape(-1, variants, classes).max(axis=1))
