"""Results as JSON."""

import datetime
import json
from decimal import Decimal

import numpy as np

from kb.jsonable import to_json


def test_json_on_one_line_holds_the_same_as_indented(knowledge_base):
    odd = {1: float("inf"), None: 2**70, "text": "\ud800", "day": datetime.date(2024, 5, 1)}
    numbers = [np.float64(0.1), np.float32(0.5), np.array([1.0, np.nan]), Decimal("2.5"), -np.inf]
    for value in (*knowledge_base.assess(all=True, detail=True), odd, numbers):
        assert json.loads(to_json(value, None)) == json.loads(to_json(value))
    assert json.loads(to_json(numbers, None)) == [0.1, 0.5, [1.0, None], 2.5, None]
