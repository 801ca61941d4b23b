import numpy as np


def member(segment, rows):
    return np.isin(np.arange(rows), segment.indices)


def best(tree, truth):
    """The segment that best matches a mask, and its F1."""
    truth = np.asarray(truth)

    def f1(segment):
        return 2 * truth[segment.indices].sum() / (truth.sum() + segment.size)

    found = max(tree.nodes[:31], key=f1)
    return found, f1(found)


def shape(tree):
    return [(node.id, node.label, node.size, round(node.mean, 9)) for node in tree.nodes]


def noted(tree, *words):
    return any(all(word in note for word in words) for note in tree.notes)


def used(tree):
    return {*tree.root.effects.index, *tree.root.categories.column}
