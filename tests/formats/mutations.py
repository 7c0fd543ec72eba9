"""Seeded damage to files: to their bytes, and to the values in their JSON."""

import copy
import random

SPLICES = [
    *(bytes([byte]) for byte in b"\0\n\r\t \"'\\,;:{}[]-0179.e/%\xff\xe9"),
    *(b"1e999", b"1e99999", b"9" * 5000, b"1/0", b"sqrt(2)", b"NaN", b"null", b"delta", b"principal", b"\\ud800"),
]
VALUES = [
    *(None, True, False, 0, 1, 2, -1, 7, 10**12, 10**200, 0.5, -0.5, float("inf")),
    *("", "0", "1", "-1", "1/2", "1e900", "1/0", "sqrt(2)", "principal", "\ud800", "0 0", "1 0 1", "9 9 9", "99"),
    *([], [[]], [0], ["1", "1"], {}, {"0": "1"}, {"": {}}),
]


def mutated_bytes(data, count):
    for seed in range(count):
        draw, damaged = random.Random(seed), data
        for _ in range(draw.choice((1, 1, 2, 4))):
            at, other = draw.randint(0, len(damaged)), draw.randint(0, len(damaged))
            cut = draw.choice((0, 0, 1, 1, 3, 20, len(data)))
            splice = draw.choice((b"", draw.choice(SPLICES), draw.choice(SPLICES), damaged[other : other + 25]))
            damaged = damaged[:at] + splice + damaged[at + cut :]
        yield damaged


def _slots(value):
    for key in list(value) if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from _slots(value[key])


def mutated_values(data, count):
    """One or two values replaced, removed, repeated or renamed. Small parts are hit as often as long lists."""
    for seed in range(count):
        draw, damaged = random.Random(seed), copy.deepcopy(data)
        for _ in range(draw.choice((1, 1, 2))):
            parts = [value for value in damaged.values() if isinstance(value, dict | list) and value]
            slots = list(_slots(draw.choice([damaged, *parts])))
            (holder, key), (donor, donor_key) = draw.choice(slots), draw.choice(slots)
            change = draw.choice(("replace", "replace", "borrow", "remove", "move"))
            if change in ("replace", "borrow"):
                holder[key] = copy.deepcopy(draw.choice(VALUES) if change == "replace" else donor[donor_key])
            elif change == "remove":
                del holder[key]
            elif isinstance(holder, list):
                holder.append(copy.deepcopy(holder[key]))
            else:
                holder[str(draw.choice([donor_key, draw.choice(VALUES)]))] = holder.pop(key)
        yield damaged
