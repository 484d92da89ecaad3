"""From measurements to a scored model: the data set, its folds, the fit, and the champion rule."""
