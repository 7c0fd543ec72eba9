"""For tests of one step, which would otherwise be left nothing to do by those before it."""

from exactvsi.questions import best_value, searches, solving


def use_only(monkeypatch, *steps):
    """Returns their list, which a test may extend."""
    chosen = list(steps)
    for module in (solving, best_value):
        monkeypatch.setattr(module, "SHORT_CUTS", ())
    monkeypatch.setattr(searches, "SEARCHES", chosen)
    monkeypatch.setattr(solving, "stationary_play", lambda *_: iter(()))
    return chosen
