from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from polyseek import PolyseekError
from polyseek.chem.descriptors.counting import DescriptorSet
from polyseek.registry.opening import open_store
from polyseek.registry.training.dataset import load_dataset
from polyseek.registry.training.folds import assign_folds
from polyseek.registry.training.lasso import grouped_evaluation
from polyseek.schema.requests import Recipe
from tests.helpers import example_rows, write_table
from tests.registry.test_training import fitted

# Moving an ether oxygen along a long side chain, away from both its ends, changes no descriptor.
ISOMERS = [("", f"*CC(*){'C' * before}O{'C' * (20 - before)}", 200 + before) for before in range(5, 15)]


@pytest.fixture(scope="module")
def example(trained_template):
    return load_dataset(open_store(trained_template.path), "Tg", Recipe())


@given(st.lists(st.integers(0, 30), min_size=10, max_size=10).filter(lambda sizes: sum(sizes) >= 5))
def test_however_the_hashes_fall_the_folds_are_usable(sizes):
    groups = [10 * number + digit for digit, size in enumerate(sizes) for number in range(size)]
    folds = assign_folds(groups * 2).tolist()
    assert folds[: len(groups)] == folds[len(groups) :]
    assert set(folds) == set(range(min(10, len(groups))))
    assert sum(size for _, size in Counter(folds).most_common(2)) <= 0.6 * len(folds)


def test_a_polymer_keeps_its_fold_as_data_are_added(example, workspace):
    whole = {sample.polymer_id: fold for sample, fold in zip(example.samples, example.folds, strict=True)}
    part = {row.polymer_id: row.fold for row in fitted(workspace, example_rows()[:100], alpha=0.01).rows}
    assert part.items() < whole.items()


@pytest.mark.parametrize("kept", [range(1, 10), (0, 4, 5, 9)])
def test_polymers_that_hash_to_only_some_folds_train(example, workspace, kept):
    samples = [sample for sample, fold in zip(example.samples, example.folds, strict=True) if fold in kept][:55]
    assert len(samples) > 50
    rows = fitted(workspace, [(sample.name, sample.psmiles, sample.measured[0]) for sample in samples]).rows
    assert {row.fold for row in rows} == set(range(10))


def test_the_labels_of_the_folds_do_not_matter(example):
    matrices, folds = example.matrices(DescriptorSet.PER_ATOM, try_log=False), example.folds % 4
    plain, relabelled = (grouped_evaluation(matrices, labels, None) for labels in (folds, 7 * folds + 3))
    assert np.array_equal(plain.predicted, relabelled.predicted)


def test_ten_polymers_train_even_if_some_have_equal_descriptors(workspace):
    workspace.ingest(write_table(workspace.path.with_name("ten.csv"), example_rows()[:7] + ISOMERS[:3]))
    assert workspace.train()[0].n_polymers == 10
    assert workspace.sql("SELECT count(DISTINCT fold) FROM training_rows").item() == 8


def test_polymers_that_the_descriptors_cannot_tell_apart_say_so(workspace):
    with pytest.raises(PolyseekError, match="its 12 polymers have only 3 different sets of descriptors"):
        fitted(workspace, example_rows()[:2] + ISOMERS)
