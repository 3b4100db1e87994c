"""Each rule for the shape of a weights file takes its own example."""

import pytest

from quadchi import InvalidArgumentError
from quadchi._reading.vectors import shapes, weights

REFUSED = {"no values", "fields that touch", "decimal commas, or two columns", "several columns"}


@pytest.mark.parametrize("shape", shapes.SHAPES, ids=lambda shape: shape.name)
def test_a_rule_takes_its_example(shape, saved, monkeypatch):
    chosen, choose = [], shapes.shape_of
    monkeypatch.setattr(shapes, "shape_of", lambda file: chosen.append(choose(file)) or chosen[0])
    if shape.name in REFUSED:
        with pytest.raises(InvalidArgumentError, match=r"--column|--lines|holds no weights"):
            weights.read(str(saved(shape.example)), None)
    else:
        assert weights.read(str(saved(shape.example)), None).values.tolist() == [6.5, 3, 1]
    assert chosen == [shape]
