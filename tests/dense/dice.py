"""Seeded chances, each under a label, so that a history can be made again without any one of them."""

from random import Random


class Dice:
    def __init__(self, seed, without=frozenset()):
        self.seed, self.without, self.taken = seed, without, []

    def random(self, label):
        return Random(f"{self.seed} {label}")

    def chance(self, label, probability):
        """A generator for the details if the chance comes up, or else None."""
        random = self.random(label)
        if random.random() >= probability or label in self.without:
            return None
        self.taken.append(label)
        return random
