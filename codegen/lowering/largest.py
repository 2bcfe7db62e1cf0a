"""Each class takes the best of its variants' scores."""

from dataclasses import replace

from codegen.program import Builder, Value
from host.models.layer import Floats, Layer


def lower(builder: Builder, layer: Layer, value: Value, example: Floats) -> Value:
    classes = int(layer.options["classes"])
    target = builder.work(classes)
    builder.step("variants.largest", value.address, target, classes, value.count // classes)
    return replace(value, address=target, count=classes)
